"""Reading and checking a questionnaire's items from its table."""

import re
from dataclasses import dataclass
from itertools import count

from cogbat_core import toolkit as kit
from cogbat_core.errors import quoted
from cogbat_core.io.number_parser import to_ascii

SCALE = "scale"
LINE = "line"
CHOICE = "choice"
NUMBER = "number"
TEXT = "text"

MAX_ITEMS = 2000
MAX_OPTIONS = 24
MAX_QUESTION_LENGTH = 600
MAX_OPTION_LENGTH = 120
OPTIONAL_COLUMNS = ("id", "options", "min", "max", "subscale", "reversed", "required")
# These match a number within a label, as in "3 = Often" or "Never (0)".
_LABEL_ZERO = re.compile(r"(^|\()0\b(?![-–])")
_LABEL_NUMBER = re.compile(r"^([-+]?\d{1,9})(?:$|[ =:)])|\(([-+]?\d{1,9})\)")
_ITEM_TYPES = {
    **{kind: kind for kind in (SCALE, LINE, CHOICE, NUMBER, TEXT)},
    "vas": LINE,
    "likert": SCALE,
}


@dataclass(frozen=True)
class QuestionnaireItem:
    """One question, and the rules for answering and scoring it."""

    id: str
    kind: str
    question: str
    options: tuple[str, ...]
    """The label of each scale point or choice, or of a line's two ends."""
    low: float | None
    high: float | None
    subscale: str
    is_reversed: bool
    is_required: bool

    def score(self, value: float | None) -> float | None:
        """Return the score for an answer, or None if it is blank or the item is not scored."""
        if value is None or (self.kind == CHOICE and not self.subscale):
            return None
        if self.is_reversed:
            return (self.low or 0) + (self.high or 0) - value
        return value


def read_items(rows: list[kit.TableRow], materials: kit.Materials) -> list[QuestionnaireItem]:
    """Make an item from each row. If rows are invalid, one error reports them together."""
    if len(rows) > MAX_ITEMS:
        raise rows[MAX_ITEMS].problem(
            f"it is over the limit of {MAX_ITEMS} items; split the table."
        )
    seen_ids: set[str] = set()
    subscales: dict[str, str] = {}
    numbers = count(1)

    def read_item(row: kit.TableRow) -> QuestionnaireItem:
        number = next(numbers)
        item_id = row["id"] or f"Q{number}"
        kind = row.choice("type", _ITEM_TYPES)
        if item_id.casefold() in seen_ids:
            raise row.problem(f"the id {quoted(item_id)} appears twice; give each item its own.")
        question = materials.cell_text(row, "text", MAX_QUESTION_LENGTH)
        if not question:
            raise row.problem("text is empty; write the question there.")
        options_text = materials.cell_text(row, "options", MAX_OPTIONS * MAX_OPTION_LENGTH)
        labels = tuple(label.strip() for label in options_text.split("|")) if options_text else ()
        if row["options"] and options_text.count("|") != row["options"].count("|"):
            raise row.problem("the translation has a different number of options; make them match.")
        options, low, high = _options_and_range(row, kind, labels)
        if len(options) > MAX_OPTIONS or any(len(option) > MAX_OPTION_LENGTH for option in options):
            raise row.problem(
                f"use up to {MAX_OPTIONS} options of up to {MAX_OPTION_LENGTH} characters."
            )
        is_reversed = row.flag("reversed")
        if kind == TEXT and (is_reversed or row["subscale"]):
            raise row.problem("free text has no score; clear its subscale and reversed.")
        if is_reversed and None in (low, high):
            raise row.problem("a reversed number needs both min and max; give them.")
        # Subscale names ignore letter case, and the first spelling is used.
        subscale = subscales.setdefault(row["subscale"].casefold(), row["subscale"])
        is_required = row.flag("required", default=True)
        seen_ids.add(item_id.casefold())
        item = QuestionnaireItem(
            item_id, kind, question, options, low, high, subscale, is_reversed, is_required
        )
        if kind in (SCALE, CHOICE):
            _warn_of_misleading_labels(item, row, materials)
        return item

    return kit.read_each(rows, read_item)


def _warn_of_misleading_labels(
    item: QuestionnaireItem, row: kit.TableRow, materials: kit.Materials
) -> None:
    """Warn if the numbers in the options' labels differ from the options' scores."""
    first = _first_label_number(item.options)
    if item.kind == SCALE and not row["min"] and _LABEL_ZERO.search(item.options[0]):
        materials.warn(f"{row.location}: its first option says 0 but scores 1; give min as 0.")
    elif first not in (None, item.low):
        materials.warn(
            f"{row.location}: its first option says {first}, but is typed and scored as "
            f"{item.low:.0f}; number the options upwards, and give the first number as min."
        )


def _first_label_number(options: tuple[str, ...]) -> int | None:
    """Return the number in the first label if the labels are numbered in steps of 1, or None."""
    ends = [_LABEL_NUMBER.search(to_ascii(label)) for label in (options[0], options[-1])]
    numbers = [int(match[match.lastindex or 0]) for match in ends if match]
    if len(numbers) == 2 and abs(numbers[1] - numbers[0]) == len(options) - 1:
        return numbers[0]
    return None


def _options_and_range(
    row: kit.TableRow, kind: str, labels: tuple[str, ...]
) -> tuple[tuple[str, ...], float | None, float | None]:
    """Check an item's options and limits, and return its labels, min and max."""
    low, high = row.number("min"), row.number("max")
    if kind == LINE:
        low = low or 0.0
        high = 100.0 if high is None else high
        if len(labels) != 2:
            raise row.problem("a line needs a label for each end; write options as Low | High.")
    elif kind in (SCALE, CHOICE):
        low = 1.0 if low is None else low
        high = low + len(labels) - 1 if high is None else high
        points = high - low + 1
        if len(labels) < 2 or (kind == CHOICE and not all(labels)):
            raise row.problem(f"a {kind} needs its options; write them as No | Maybe | Yes.")
        if not low.is_integer() or not high.is_integer() or not 2 <= points <= MAX_OPTIONS:
            raise row.problem(
                f"use whole numbers for min and max, and from 2 to {MAX_OPTIONS} options."
            )
        if kind == SCALE and len(labels) == 2:
            unlabelled = [""] * (int(points) - 2)
            labels = (labels[0], *unlabelled, labels[1])
        if len(labels) != points:
            raise row.problem(
                f"min to max is {points:.0f} points, but there are {len(labels)} options; "
                "label every point, or just the two ends of a scale."
            )
    elif labels:
        raise row.problem(f"a {kind} item takes no options; clear them, or change its type.")
    if low is not None and high is not None and low >= high:
        raise row.problem("max is not above min; raise it.")
    return labels, low, high
