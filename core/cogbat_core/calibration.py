"""The calibration header: four lines above a result file's own header, which outlast a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cogbat_core.column import Column

FIELD_TITLES = ("fieldDia", "bgBrightness", "tgt % Correct")
TARGET_TITLES = ("width", "height", "brightness", "nStim", "nHits", "% Correct")
LINES = 4
_MISSING = "."
COLUMNS = (
    Column("CalFieldDia", float, "The calibration header's field diameter.", "mm", 0),
    Column("CalBgBrightness", int, "Its field's grey level."),
    Column("CalTgtPercentCorrect", float, "The share of hits that it aimed at.", "%", 0),
    Column("CalRunID", str, "The run that wrote it."),
    *(
        Column(f"Cal{name}{number}", kind, f"Target {number}'s {what}.", unit, 0)
        for number in (1, 2)
        for name, kind, what, unit in (
            ("Width", float, "width", "mm"),
            ("Height", float, "height", "mm"),
            ("Brightness", int, "calibrated grey level", ""),
            ("NStim", int, "presentations at that level", ""),
            ("NHits", int, "hits at that level", ""),
            ("PercentCorrect", float, "share of hits at that level", "%"),
        )
    ),
)
"""The header as columns of a merged table."""


class Target(NamedTuple):
    width: float
    height: float
    brightness: int
    presented: int = 0
    hits: int = 0


@dataclass(frozen=True)
class Calibration:
    field_diameter: float
    background: int
    percent_correct: float
    targets: tuple[Target, ...]
    run_id: str = ""
    """The run that began the file with this header."""

    def rows(self) -> list[list[str]]:
        field = map(_written, (self.field_diameter, self.background, self.percent_correct))
        targets = [
            _written(number)
            for target in self.targets
            for number in (*target, round(100 * target.hits / max(1, target.presented), 2))
        ]
        return [
            [*FIELD_TITLES, "RunID"],
            [*field, self.run_id or _MISSING],
            [*TARGET_TITLES] * 2,
            targets + [_MISSING] * (2 * len(TARGET_TITLES) - len(targets)),
        ]

    def columns(self) -> dict[str, str]:
        """The same values, by their names in `COLUMNS`."""
        _, field, _, targets = self.rows()
        return {column.name: cell for column, cell in zip(COLUMNS, field + targets, strict=True)}


class HeaderError(Exception):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line
        """Within the header, from 0."""


def _written(number: float) -> str:
    return str(float(number)).removesuffix(".0")


def begins_header(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].casefold() == FIELD_TITLES[0].casefold()


def parse_header(rows: Sequence[Sequence[str]]) -> Calibration:
    padded = [[*row, *[""] * 12] for row in (*rows, *[()] * LINES)]
    for line, titles in ((0, FIELD_TITLES), (2, TARGET_TITLES)):
        if [cell.casefold() for cell in padded[line][: len(titles)]] != [
            t.casefold() for t in titles
        ]:
            raise HeaderError(line, f"the titles {', '.join(titles)} should stand here")

    def number(line: int, place: int, most: float, *, whole: bool = False) -> float:
        written = padded[line][place]
        try:
            value = float(written.replace(",", "."))
        except ValueError:
            value = math.nan
        if not 0 <= value <= most or (whole and not value.is_integer()):
            title = (FIELD_TITLES if line == 1 else TARGET_TITLES * 2)[place]
            raise HeaderError(line, f"{title} cannot be {written[:40]!r}")
        return value

    def target(first: int) -> Target:
        limits = enumerate((255, 1e9, 1e9), first + 2)
        counts = (int(number(3, place, most, whole=True)) for place, most in limits)
        return Target(number(3, first, 1000), number(3, first + 1, 1000), *counts)

    second = len(TARGET_TITLES)
    has_second = set(padded[3][second : 2 * second]) - {"", _MISSING}
    return Calibration(
        number(1, 0, 1000),
        int(number(1, 1, 255, whole=True)),
        number(1, 2, 100),
        (target(0), target(second)) if has_second else (target(0),),
        padded[1][3].strip(_MISSING),
    )
