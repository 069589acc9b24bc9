"""Instructions: text with headings and lists, laid out in pages and shown on a stage."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.stage import Choice, Stage
from cogbat_core.stimuli import GREY, Screen, Text
from cogbat_core.text import MEGABYTE, read_text
from cogbat_core.typeface import undrawable

TASK_ID = "Instruct"
MAX_BYTES = MEGABYTE
_SUFFIXES = (".txt", ".md", ".markdown", ".text")
_COLUMNS, _ROWS = 56, 12
_LEFT, _TOP, _LINE = -88.0, 52.0, 9.0
# A press this soon after a page appears was meant for whatever came before it.
_DEAF_SECONDS = 0.3


@dataclass(frozen=True)
class Instructions:
    name: str
    """The file name under which they are packed and logged."""
    text: str
    seconds: float | None = None
    """How long they stay in all; with None, until the subject goes on."""


def read_instructions(path: Path, seconds: float | None = None) -> Instructions:
    other_kind = CogbatError(f"{path} is not plain text; save it as a .txt or .md file.")
    if path.suffix.lower() not in _SUFFIXES:
        raise other_kind
    text = unicodedata.normalize("NFC", read_text(path, MAX_BYTES))
    if text.startswith("{\\rtf"):
        raise other_kind
    if not text.strip():
        raise CogbatError(f"{path} is empty; write the instructions in it, or leave it out.")
    for number, line in enumerate(text.split("\n"), 1):
        if missing := undrawable(" ".join(line.split())):
            raise CogbatError(
                f"{path}, line {number}: Cogbat's font cannot draw {missing[:20]!r}; "
                "use other characters."
            )
    return Instructions(path.name, text, seconds)


def _lines(text: str) -> Iterator[tuple[str, float, bool]]:
    """Each line on the screen: its words, its indent, and whether it is a heading."""
    for paragraph in re.split(r"\n\s*\n|\n(?=#+ )", text.strip()):
        if heading := re.match(r"#+ +(.*)\n?", paragraph):
            for line in textwrap.wrap(" ".join(heading[1].split()), _COLUMNS * 2 // 3):
                yield line, 0, True
            yield "", 0, False
            paragraph = paragraph[heading.end() :]
        if paragraph:
            for item in re.split(r"\n(?= *(?:[-*•]|\d+[.)]) )", paragraph):
                words = re.sub(r"^[-*] ", "• ", " ".join(item.split()))
                is_item = re.match(r"(•|\d+[.)]) ", words) is not None
                for place, line in enumerate(textwrap.wrap(words, _COLUMNS)):
                    yield line, 5 if is_item and place else 0, False
            yield "", 0, False


def pages(text: str) -> list[Screen]:
    laid_out: list[list[Text]] = []
    row = float(_ROWS)
    for words, indent, heading in _lines(text):
        if not words:
            row += 0.5
            continue
        row += 0.5 * heading
        # A heading is never the last line of a page.
        if row > _ROWS - (3 if heading else 1):
            laid_out.append([])
            row = 0
        size, y = 8.0 if heading else 5.6, _TOP - row * _LINE
        laid_out[-1].append(Text(words, size, x=_LEFT + indent, y=y, bold=heading, left=True))
        row += 1
    return [Screen(tuple(page)) for page in laid_out]


def show_instructions(stage: Stage, instructions: Instructions) -> None:
    screens = pages(instructions.text)
    if instructions.seconds is not None:
        for screen in screens:
            stage.pause(stage.show(screen) + instructions.seconds / len(screens))
        return
    page = 0
    while page < len(screens):
        prompt = "Press the space bar to " + ("begin" if page == len(screens) - 1 else "go on")
        if len(screens) > 1:
            prompt = f"Page {page + 1} of {len(screens)}   ·   {prompt}"
        if page:
            prompt += "   ·   ← goes back"
        onset = stage.show(screens[page].plus(Text(prompt, 4.4, GREY, x=_LEFT, y=-63, left=True)))
        press = stage.wait(
            keys=("space", "enter", "right", "left"),
            mouse=True,
            since=onset + _DEAF_SECONDS,
            timed=False,
            expect=Choice("space", effort=5.0),
        )
        page = max(0, page - 1) if press and press.key == "left" else page + 1
