"""A questionnaire's items, from its table."""

import re
from dataclasses import dataclass
from itertools import count

from cogbat_core import toolkit as kit
from cogbat_core.errors import quoted
from cogbat_core.io.number_parser import in_ascii

SCALE, LINE, CHOICE, NUMBER, TEXT = "scale", "line", "choice", "number", "text"
MAX_ITEMS, MAX_OPTIONS, MAX_QUESTION, MAX_OPTION = 2000, 24, 600, 120
OPTIONAL = ("id", "options", "min", "max", "subscale", "reversed", "required")
_LABEL_NUMBER = re.compile(r"^([-+]?\d{1,9})(?:$|[ =:)])|\(([-+]?\d{1,9})\)")
_KINDS = {
    **{kind: kind for kind in (SCALE, LINE, CHOICE, NUMBER, TEXT)},
    "vas": LINE,
    "likert": SCALE,
}


@dataclass(frozen=True)
class Item:
    id: str
    kind: str
    question: str
    options: tuple[str, ...]
    """A label for each point or choice, or a line's two ends."""
    low: float | None
    high: float | None
    subscale: str
    is_reversed: bool
    is_required: bool

    def score(self, value: float | None) -> float | None:
        if value is None or (self.kind == CHOICE and not self.subscale):
            return None
        return (self.low or 0) + (self.high or 0) - value if self.is_reversed else value


def read_items(rows: list[kit.TableRow], materials: kit.Materials) -> list[Item]:
    if len(rows) > MAX_ITEMS:
        raise rows[MAX_ITEMS].problem(
            f"it is over the limit of {MAX_ITEMS} items; split the table."
        )
    names: set[str] = set()
    subscales: dict[str, str] = {}
    numbers = count(1)

    def item(row: kit.TableRow) -> Item:
        number = next(numbers)
        name, kind = row["id"] or f"Q{number}", row.choice("type", _KINDS)
        if name.casefold() in names:
            raise row.problem(f"the id {quoted(name)} stands twice; give each item its own.")
        if not (question := materials.shown(row, "text", MAX_QUESTION)):
            raise row.problem("text is empty; write the question there.")
        written = materials.shown(row, "options", MAX_OPTIONS * MAX_OPTION)
        labels = tuple(label.strip() for label in written.split("|")) if written else ()
        if row["options"] and written.count("|") != row["options"].count("|"):
            raise row.problem("the translation has another number of options; make them agree.")
        options, low, high = _range(row, kind, labels)
        if len(options) > MAX_OPTIONS or any(len(each) > MAX_OPTION for each in options):
            raise row.problem(f"use up to {MAX_OPTIONS} options of up to {MAX_OPTION} characters.")
        is_reversed = row.flag("reversed")
        if kind == TEXT and (is_reversed or row["subscale"]):
            raise row.problem("free text has no score; clear its subscale and reversed.")
        if is_reversed and None in (low, high):
            raise row.problem("a reversed number needs both min and max; give them.")
        subscale = subscales.setdefault(row["subscale"].casefold(), row["subscale"])
        is_required = row.flag("required", default=True)
        names.add(name.casefold())
        if kind == SCALE and not row["min"] and re.search(r"(^|\()0\b(?![-–])", labels[0]):
            materials.warn(f"{row.place}: its first option says 0 but scores 1; give min as 0.")
        elif kind in (SCALE, CHOICE) and (first := _first_label_number(options)) not in (None, low):
            materials.warn(
                f"{row.place}: its first option says {first}, but is typed and scored as "
                f"{low:.0f}; number the options upwards, and give the first number as min."
            )
        return Item(name, kind, question, options, low, high, subscale, is_reversed, is_required)

    return kit.read_each(rows, item)


def _first_label_number(options: tuple[str, ...]) -> int | None:
    """The number in the first label, if the labels have a numbering of their own."""
    ends = [_LABEL_NUMBER.search(in_ascii(label)) for label in (options[0], options[-1])]
    numbers = [int(found[found.lastindex or 0]) for found in ends if found]
    if len(numbers) == 2 and abs(numbers[1] - numbers[0]) == len(options) - 1:
        return numbers[0]
    return None


def _range(
    row: kit.TableRow, kind: str, labels: tuple[str, ...]
) -> tuple[tuple[str, ...], float | None, float | None]:
    low, high = row.number("min"), row.number("max")
    if kind == LINE:
        low, high = low or 0.0, 100.0 if high is None else high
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
            labels = (labels[0], *[""] * (int(points) - 2), labels[1])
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
