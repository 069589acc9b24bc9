"""The calibration header, in the four-line layout of the classic battery."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

from cogbat_core import toolkit as kit
from cogbat_core.toolkit import Column

FIELD_TITLES = ("fieldDia", "bgBrightness", "tgt % Correct")
TARGET_TITLES = ("width", "height", "brightness", "nStim", "nHits", "% Correct")
MISSING = "."
_CELLS_PER_LINE = 2 * len(TARGET_TITLES)
_FIELD_LINE = 1
_TARGET_LINE = 3
_COLUMNS = (
    Column("CalFieldDia", float, "The calibration header's field diameter.", "mm", 0),
    Column("CalBgBrightness", int, "The grey level of the calibrated field."),
    Column("CalTgtPercentCorrect", float, "The share of hits that calibration aimed at.", "%", 0),
    Column("CalRunID", str, "The run that wrote the calibration header."),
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


class Target(NamedTuple):
    """A target's size in millimetres, its grey level, and its results at that level."""

    width: float
    height: float
    brightness: int
    presented: int = 0
    hits: int = 0


class Calibration(kit.SubjectState):
    """The field and the targets that a subject is tested with."""

    LINES: ClassVar[int] = 4
    LABEL: ClassVar[str] = "calibration header"
    HOW_TO_RENEW: ClassVar[str] = "calibrate again"

    field_diameter: float
    background: int
    percent_correct: float
    targets: tuple[Target, ...]

    @classmethod
    def first_cell(cls) -> str:
        return FIELD_TITLES[0]

    @classmethod
    def columns(cls) -> tuple[Column, ...]:
        return _COLUMNS

    def cells(self) -> dict[str, str]:
        rows = self.rows()
        names = [column.name for column in _COLUMNS]
        return dict(zip(names, rows[_FIELD_LINE] + rows[_TARGET_LINE], strict=True))

    def rows(self) -> list[list[str]]:
        field = (self.field_diameter, self.background, self.percent_correct)
        targets: list[str] = []
        for target in self.targets:
            percent_seen = round(100 * target.hits / max(1, target.presented), 2)
            targets += map(kit.format_value, (*target, percent_seen))
        return [
            [*FIELD_TITLES, "RunID"],
            [*map(kit.format_value, field), self.run_id or MISSING],
            [*TARGET_TITLES, *TARGET_TITLES],
            targets + [MISSING] * (_CELLS_PER_LINE - len(targets)),
        ]

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]]) -> Self:
        header = _Header(rows)
        header.check_titles(_FIELD_LINE - 1, FIELD_TITLES)
        header.check_titles(_TARGET_LINE - 1, TARGET_TITLES)
        second = len(TARGET_TITLES)
        has_second = set(header.lines[_TARGET_LINE][second:_CELLS_PER_LINE]) - {"", MISSING}
        return cls(
            field_diameter=header.number(_FIELD_LINE, 0, 1000),
            background=int(header.number(_FIELD_LINE, 1, 255, whole=True)),
            percent_correct=header.number(_FIELD_LINE, 2, 100),
            targets=tuple(map(header.target, (0, second) if has_second else (0,))),
            run_id=header.lines[_FIELD_LINE][3].strip(MISSING),
        )


class _Header:
    """The header's cells, padded so that a missing one reads as empty."""

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        padded_rows = [*rows, *[()] * Calibration.LINES]
        self.lines = [[*row, *[""] * _CELLS_PER_LINE] for row in padded_rows]

    def check_titles(self, line: int, titles: Sequence[str]) -> None:
        found = self.lines[line][: len(titles)]
        if [cell.casefold() for cell in found] != [title.casefold() for title in titles]:
            raise kit.StateError(line, f"the line should have the titles {', '.join(titles)}")

    def number(self, line: int, column: int, limit: float, *, whole: bool = False) -> float:
        text = self.lines[line][column]
        number = kit.parse_number(text)
        if number and 0 <= number.value <= limit and not (whole and number.value % 1):
            return number.value
        title = self.lines[line - 1][column] or TARGET_TITLES[column % len(TARGET_TITLES)]
        raise kit.StateError(line, f"{title} cannot be {text[:40]!r}")

    def target(self, first_column: int) -> Target:
        return Target(
            width=self.number(_TARGET_LINE, first_column, 1000),
            height=self.number(_TARGET_LINE, first_column + 1, 1000),
            brightness=int(self.number(_TARGET_LINE, first_column + 2, 255, whole=True)),
            presented=int(self.number(_TARGET_LINE, first_column + 3, 1e9, whole=True)),
            hits=int(self.number(_TARGET_LINE, first_column + 4, 1e9, whole=True)),
        )
