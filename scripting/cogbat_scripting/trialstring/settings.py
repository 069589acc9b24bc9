"""The settings of a trial-string file. Each appears at the top of the file or in a block."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from cogbat_core.task.params import Params, Role, param
from cogbat_core.task.script import ScriptForm

FORMAT = 1
MAX_TRIALS = 100_000
NOT_INHERITED = ("name", "instructions", "instruction_text")
"""The settings that a block does not inherit from the top of the file."""
_MAPPING_SETTINGS = ("keys", "clicks", "stimuli")
"""The settings that are TOML tables in the file, and lines of `name = value` in the form."""
_MILLISECOND_RANGE = (0, 3_600_000)
_LEVEL_RANGE = (-1e9, 1e9)

MultilineText = Annotated[str, Role("lines")]


class BlockSettings(Params):
    """The settings of one block, with the labels and help that the editor's form shows."""

    name: str = param("", "Name", "The block's name in the results.")
    trial: MultilineText = param(
        "",
        "Trial string",
        "What happens, in order. 'text' and @picture draw, !e erases, #500 waits 500 ms, !v2 waits "
        "two refreshes, !t(2000) times a response for up to 2000 ms, and ?word is the table's "
        "column of that name. (x y) after a stimulus places it.",
    )
    table: Annotated[str, Role("table")] = param("", "Table", "A file with a row for each trial.")
    rows: MultilineText = param(
        "", "Or its rows", "The table itself, typed or pasted from a spreadsheet."
    )
    header: Literal["auto", "yes", "no"] = param(
        "auto",
        "First row names columns",
        "With auto, the first row is a header unless the only wildcards are ?1, ?2 and so on.",
    )
    stimuli: MultilineText = param(
        "",
        "Shapes and tones",
        "One on each line, such as box = rectangle 100 60 red filled, or beep = tone 440 100. "
        "The trial string shows it as *box.",
    )

    keys: MultilineText = param(
        "",
        "Keys",
        "The response keys and what each means, such as f = word. With none, any key counts.",
    )
    clicks: MultilineText = param(
        "",
        "Click areas",
        "Each area's meaning and its left, top, right and bottom, such as yes = 0 0 50% 100%.",
    )
    typed: bool = param(False, "Typed answer", "The response is a line of text, ended by Enter.")
    voice: bool = param(False, "Voice key", "The onset of a voice is a response.")
    record: bool = param(False, "Record", "Each trial's sound is saved in Results/Recordings.")
    record_after: float = param(
        1000.0,
        "Record for",
        "How long the recording goes on after the trial.",
        unit="ms",
        range=_MILLISECOND_RANGE,
    )
    responses: int = param(
        1, "Responses", "How many responses each !t collects, unless it times out.", range=(1, 100)
    )
    correct: str = param(
        "",
        "Correct answer",
        "A key or its meaning, usually from the table: ?answer. For several responses, give "
        "one answer for each. An empty cell or none means that the subject should not respond.",
    )
    feedback_correct: MultilineText = param(
        "", "If correct", "A trial string, such as 'Good' #500."
    )
    feedback_wrong: MultilineText = param(
        "", "If wrong", "A trial string, which may use ?response, ?expected, ?rt and ?accuracy."
    )
    feedback_late: MultilineText = param(
        "", "If too slow", "By default, the feedback for a wrong answer is shown."
    )

    order: Literal["listed", "shuffled", "sampled"] = param(
        "listed",
        "Order",
        "Shuffled draws rows without replacement, and sampled draws them with replacement.",
    )
    repeats: int = param(
        1, "Repeats", "The number of passes through the table.", range=(1, MAX_TRIALS)
    )
    trials: int = param(
        0,
        "Trials",
        "The block ends after this many trials. With 0, it ends after its repeats.",
        range=(0, MAX_TRIALS),
    )
    least_distance: int = param(
        0,
        "Least distance",
        "At least this many trials come between two that are alike.",
        range=(0, 1000),
    )
    distance_by: str = param(
        "",
        "Alike in",
        "Trials are alike if they match in this column. By default, if they use the same row.",
    )
    gap: float = param(
        500.0, "Gap", "The blank screen before each trial.", unit="ms", range=_MILLISECOND_RANGE
    )
    break_every: int = param(
        0,
        "Break every",
        "The number of trials between breaks. With 0, there are none.",
        range=(0, MAX_TRIALS),
    )
    break_seconds: float = param(
        0.0,
        "Shortest break",
        "After this time, the subject may end the break.",
        unit="s",
        range=(0, 3600),
    )
    practice: bool = param(
        False, "Practice", "The trials are saved, but left out of the summaries."
    )

    instruction_text: MultilineText = param(
        "", "Instructions", "Markdown text, shown before the trials."
    )
    instructions: Annotated[str, Role("document")] = param(
        "", "Or a document", "RTF, .docx, HTML, Markdown or plain text."
    )
    word_size: str = param("10mm", "Word size", "In pixels, or with mm, deg or % after it.")
    word_color: str = param("white", "Word colour", "A name such as red, or #ff8800.")
    word_font: str = param("", "Font", "A font's name, or serif or mono.")
    word_style: Literal["plain", "bold", "italic", "underline"] = param(
        "plain", "Style", "The style of the words."
    )
    background_color: str = param("black", "Background", "A name such as grey, or #808080.")
    viewing_distance: float = param(
        57.0, "Viewing distance", "For sizes in degrees.", unit="cm", range=(1, 10_000)
    )

    level_start: float = param(
        100.0,
        "First level",
        "A staircase runs if the trial string uses ?level.",
        range=_LEVEL_RANGE,
    )
    level_steps: tuple[float, ...] = param(
        (10.0,),
        "Steps",
        "The step sizes. Each reversal moves on to the next, and the last stays in use.",
        range=_LEVEL_RANGE,
    )
    level_down: int = param(
        3, "Down after", "This many correct answers in a row lower the level.", range=(1, 100)
    )
    level_up: int = param(
        1, "Up after", "This many errors in a row raise the level.", range=(1, 100)
    )
    level_min: float = param(
        0.0, "Lowest level", "The staircase never goes below this.", range=_LEVEL_RANGE
    )
    level_max: float = param(
        10_000.0, "Highest level", "The staircase never goes above this.", range=_LEVEL_RANGE
    )
    reversals: int = param(
        0,
        "Reversals",
        "The block ends after this many reversals. With 0, it ends after its trials.",
        range=(0, 1000),
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.table and self.rows.strip():
            yield "rows", "Use table or rows, and not both."
        if self.instructions and self.instruction_text.strip():
            yield "instructions", "Use instructions or instruction_text, and not both."
        if self.least_distance and self.order == "listed":
            yield "least_distance", "least_distance needs an order that is shuffled or sampled."
        if self.typed and (self.keys.strip() or self.clicks.strip() or self.voice):
            yield "typed", "A typed answer cannot be used with keys, clicks or voice; remove those."
        if not self.level_min <= self.level_start <= self.level_max:
            yield "level_start", "level_start must lie between level_min and level_max."
        if not self.level_steps:
            yield "level_steps", "level_steps is empty; give at least one step."


def parse_pairs(text: str) -> Iterator[tuple[str, str]]:
    """Yield the name and value on each line. A line without = lists names that have no value."""
    for line in text.split("\n"):
        if pair := re.fullmatch(r"\s*(\S[^=]*)=(.*)", line):
            yield pair[1].strip(), pair[2].strip()
        else:
            yield from ((name, "") for name in re.split(r",?\s+", line.strip()) if name)


def _join(value: object, separator: str) -> str:
    return separator.join(map(str, value)) if isinstance(value, list) else str(value)


def _to_form_value(name: str, value: Any) -> object:
    """Convert a setting's TOML table or array to the text in the form and in `BlockSettings`."""
    if name in _MAPPING_SETTINGS:
        if isinstance(value, dict):
            return "\n".join(f"{key} = {_join(entry, ' ')}" for key, entry in value.items())
        return _join(value, " ")
    if name == "rows" and isinstance(value, list):
        return "\n".join(_join(row, "\t") for row in value)
    return value


def _to_file_value(name: str, value: Any) -> object:
    """Convert the form's text to a TOML table, if every name in it is unique and has a value."""
    if name not in _MAPPING_SETTINGS:
        return value
    pairs = list(parse_pairs(value))
    table = dict(pairs)
    if table and len(table) == len(pairs) and all(table.values()):
        return table
    return value


OUTLINE = ScriptForm(
    BlockSettings,
    "block",
    NOT_INHERITED,
    {
        "name": "Trial",
        "keys": "Responses",
        "order": "Order",
        "instruction_text": "Instructions and look",
        "level_start": "Staircase",
    },
    f'''\
format = {FORMAT}
instruction_text = "Press **F** for a living thing, and **J** for anything else."
trial = "+ #500 !e ?word !t(2000)"
rows = """
word,answer
cat,living
spoon,other
oak,living
lamp,other"""
keys = {{ f = "living", j = "other" }}
correct = "?answer"
order = "shuffled"
''',
    _to_form_value,
    _to_file_value,
)
