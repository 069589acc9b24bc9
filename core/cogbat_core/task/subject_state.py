"""Values that a task remembers about one subject from one run to the next."""

from collections.abc import Sequence
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from cogbat_core.errors import quoted
from cogbat_core.io.number_parser import parse_number
from cogbat_core.io.values import format_value
from cogbat_core.task.column import Column

MISSING = "."
_RUN_ID_TITLE = "RunID"


class StateError(Exception):
    """Stored state cannot be read.

    Args:
        line: The line with the problem, counted from 0 within the state's own lines.
        problem: A clause that says what is wrong.
    """

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


class SubjectState(BaseModel):
    """The base class for what a task remembers about a subject, such as a calibrated level.

    Declare `int` and `float` fields in a subclass, and name it in `Task.state`. The values are
    stored above the header of the subject's result file, follow the subject to other kiosks, and
    become columns of the merged tables. A task reads `run.state`, and saves new state with
    `run.begin_file`.

    The state holds for every run in the file. Saving new state therefore starts a new file, and
    moves the subject's earlier runs to Results/Superseded, which merge leaves out by default.

    Example:
        class Threshold(SubjectState):
            contrast: float

    To store another layout, override `columns`, `cells`, `rows`, `from_rows`, `first_cell` and
    `LINES`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    LINES: ClassVar[int] = 2
    """The number of lines that the state takes in the file, which is at most 8."""
    LABEL: ClassVar[str] = "saved state"
    """What messages call it."""
    HOW_TO_RENEW: ClassVar[str] = "run the step that saves it again"
    """What messages advise when it is damaged."""

    run_id: str = ""
    """The run that saved the state. Cogbat fills it in."""

    @classmethod
    def first_cell(cls) -> str:
        """Return the text that begins the state's first line, by which readers recognise it."""
        return cls.__name__

    @classmethod
    def _value_names(cls) -> list[str]:
        return [name for name in cls.model_fields if name != "run_id"]

    @classmethod
    def columns(cls) -> tuple[Column, ...]:
        """Return the columns that the state adds to the merged tables."""
        columns = []
        for name in cls._value_names():
            field = cls.model_fields[name]
            if field.annotation not in (int, float):
                raise TypeError(f"{cls.__name__}.{name} must be an int or a float.")
            kind = int if field.annotation is int else float
            meaning = field.description or f"The subject's saved {name}."
            columns.append(Column(f"State_{name}", kind, meaning))
        return (*columns, Column("State_RunID", str, "The run that saved the state."))

    def cells(self) -> dict[str, str]:
        """Return the values as text, by their names in `columns`."""
        names = [column.name for column in self.columns()]
        return dict(zip(names, self.rows()[1][1:], strict=True))

    def rows(self) -> list[list[str]]:
        """Return the cells of each line, as they are stored."""
        names = self._value_names()
        values = [format_value(getattr(self, name)) for name in names]
        return [
            [self.first_cell(), *names, _RUN_ID_TITLE],
            [MISSING, *values, self.run_id or MISSING],
        ]

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]]) -> Self:
        """Parse what `rows` wrote.

        Args:
            rows: The cells of each line. A spreadsheet may have added empty ones.

        Raises:
            StateError: If a title or a value is missing or invalid.
        """
        if len(rows) < cls.LINES or list(rows[0][:1]) != [cls.first_cell()]:
            raise StateError(0, f"the line should begin with {cls.first_cell()}")
        written = dict(zip(rows[0][1:], rows[1][1:], strict=False))
        written.pop("", None)
        values: dict[str, object] = {"run_id": written.pop(_RUN_ID_TITLE, "").strip(MISSING)}
        for name, text in written.items():
            number = parse_number(text)
            if number is None:
                raise StateError(1, f"{name} cannot be {quoted(text)}")
            values[name] = number.value
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
            name = " ".join(map(str, problem["loc"]))
            raise StateError(1, f"{name}: {problem['msg'].lower()}") from error

    def has_same_values(self, other: "SubjectState") -> bool:
        """Return whether `other` differs at most in the run that saved it."""
        return self.model_dump(exclude={"run_id"}) == other.model_dump(exclude={"run_id"})
