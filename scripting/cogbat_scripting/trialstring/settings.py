"""What a trial-string file may say. Each setting stands at its top, or in one block."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from cogbat_core.task.params import Params, Role, param
from cogbat_core.task.script import Outline

FORMAT = 1
MAX_TRIALS = 100_000
Lines = Annotated[str, Role("lines")]
NAMED = ("keys", "clicks", "stimuli")
OWN = ("name", "instructions", "instruction_text")
"""These are not handed down from the top."""
_TIME = (0, 3_600_000)


class Settings(Params):
    name: str = param("", "Name", "The block's name in the results.")
    trial: Lines = param(
        "",
        "Trial string",
        "What happens, in order. 'text' and @picture draw, !e erases, #500 waits 500 ms, !v2 waits "
        "two refreshes, !t(2000) times a response for up to 2000 ms, and ?word is the table's "
        "column of that name. (x y) after a stimulus places it.",
    )
    table: Annotated[str, Role("table")] = param("", "Table", "A file with a row for each trial.")
    rows: Lines = param("", "Or its rows", "The table itself, typed or pasted from a spreadsheet.")
    header: Literal["auto", "yes", "no"] = param(
        "auto", "First row names columns", "With auto, it does unless only ?1, ?2… are used."
    )
    stimuli: Lines = param(
        "",
        "Shapes and tones",
        "One on each line, such as box = rectangle 100 60 red filled, or beep = tone 440 100. "
        "The trial string shows it as *box.",
    )

    keys: Lines = param(
        "", "Keys", "Those that are noticed, with what each means: f = word. With none, any key."
    )
    clicks: Lines = param(
        "",
        "Click areas",
        "What each means, and its left, top, right and bottom: yes = 0 0 50% 100%.",
    )
    typed: bool = param(False, "Typed answer", "The response is a line of text, ended by Enter.")
    voice: bool = param(False, "Voice key", "The onset of a voice is a response.")
    record: bool = param(False, "Record", "Each trial's sound is saved in Results/Recordings.")
    record_after: float = param(
        1000.0, "Record for", "After the trial's end.", unit="ms", range=_TIME
    )
    responses: int = param(
        1, "Responses", "How many each !t takes, unless its time runs out.", range=(1, 100)
    )
    correct: str = param(
        "",
        "Correct answer",
        "A key or its meaning, usually from the table: ?answer. For several responses, one for "
        "each. An empty cell or none means not responding.",
    )
    feedback_correct: Lines = param("", "If correct", "A trial string, such as 'Good' #500.")
    feedback_wrong: Lines = param(
        "", "If wrong", "It may use ?response, ?expected, ?rt and ?accuracy."
    )
    feedback_late: Lines = param("", "If too slow", "By default, as if wrong.")

    order: Literal["listed", "shuffled", "sampled"] = param(
        "listed", "Order", "Shuffled draws rows without replacement, and sampled with."
    )
    repeats: int = param(1, "Repeats", "Passes through the table.", range=(1, MAX_TRIALS))
    trials: int = param(
        0,
        "Trials",
        "The block ends after so many. With 0, after its repeats.",
        range=(0, MAX_TRIALS),
    )
    least_distance: int = param(
        0, "Least distance", "So many trials come between two that are alike.", range=(0, 1000)
    )
    distance_by: str = param(
        "", "Alike in", "The column that makes two trials alike. By default, being the same row."
    )
    gap: float = param(500.0, "Gap", "The blank before each trial.", unit="ms", range=_TIME)
    break_every: int = param(
        0, "Break every", "So many trials. With 0, never.", range=(0, MAX_TRIALS)
    )
    break_seconds: float = param(
        0.0, "Shortest break", "Then the subject may go on.", unit="s", range=(0, 3600)
    )
    practice: bool = param(False, "Practice", "Its trials are kept, and left out of the summaries.")

    instruction_text: Lines = param("", "Instructions", "In Markdown. They come first.")
    instructions: Annotated[str, Role("document")] = param(
        "", "Or a document", "RTF, .docx, HTML, Markdown or plain text."
    )
    word_size: str = param("10mm", "Word size", "In pixels, or with mm, deg or % after it.")
    word_color: str = param("white", "Word colour", "A name such as red, or #ff8800.")
    word_font: str = param("", "Font", "A font's name, or serif or mono.")
    word_style: Literal["plain", "bold", "italic", "underline"] = param(
        "plain", "Style", "Of the words."
    )
    background_color: str = param("black", "Background", "A name such as grey, or #808080.")
    viewing_distance: float = param(
        57.0, "Viewing distance", "For sizes in degrees.", unit="cm", range=(1, 10_000)
    )

    level_start: float = param(
        100.0, "First level", "A staircase runs if the trial string uses ?level.", range=(-1e9, 1e9)
    )
    level_steps: tuple[float, ...] = param(
        (10.0,),
        "Steps",
        "The next is taken after each reversal; the last stays.",
        range=(-1e9, 1e9),
    )
    level_down: int = param(3, "Down after", "So many correct in a row.", range=(1, 100))
    level_up: int = param(1, "Up after", "So many wrong in a row.", range=(1, 100))
    level_min: float = param(0.0, "Lowest level", "It goes no lower.", range=(-1e9, 1e9))
    level_max: float = param(10_000.0, "Highest level", "It goes no higher.", range=(-1e9, 1e9))
    reversals: int = param(
        0, "Reversals", "The block ends after so many. With 0, after its trials.", range=(0, 1000)
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.table and self.rows.strip():
            yield "rows", "Use table or rows, and not both."
        if self.instructions and self.instruction_text.strip():
            yield "instructions", "Use instructions or instruction_text, and not both."
        if self.least_distance and self.order == "listed":
            yield "least_distance", "least_distance needs an order that is shuffled or sampled."
        if self.typed and (self.keys.strip() or self.clicks.strip() or self.voice):
            yield "typed", "A typed answer goes with no keys, clicks or voice; take those out."
        if not self.level_min <= self.level_start <= self.level_max:
            yield "level_start", "level_start must lie between level_min and level_max."
        if not self.level_steps:
            yield "level_steps", "level_steps is empty; give at least one step."


def named(text: str) -> Iterator[tuple[str, str]]:
    """Each line's name and what follows its =. A line with no = is a list of bare names."""
    for line in text.split("\n"):
        if pair := re.fullmatch(r"\s*(\S[^=]*)=(.*)", line):
            yield pair[1].strip(), pair[2].strip()
        else:
            yield from ((name, "") for name in re.split(r",?\s+", line.strip()) if name)


def _flat(name: str, value: Any) -> object:
    def words(each: object) -> str:
        return " ".join(map(str, each)) if isinstance(each, list) else str(each)

    if name in NAMED and isinstance(value, dict):
        return "\n".join(f"{key} = {words(each)}" for key, each in value.items())
    if name == "rows" and isinstance(value, list):
        return "\n".join("\t".join(map(str, r)) if isinstance(r, list) else str(r) for r in value)
    return words(value) if name in NAMED else value


def _nested(name: str, value: Any) -> object:
    pairs = list(named(value)) if name in NAMED else []
    is_table = pairs and all(meaning for _, meaning in pairs) and len(dict(pairs)) == len(pairs)
    return dict(pairs) if is_table else value


OUTLINE = Outline(
    Settings,
    "block",
    OWN,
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
    _flat,
    _nested,
)
