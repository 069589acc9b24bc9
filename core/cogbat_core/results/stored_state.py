"""Reading and writing the subject state that is stored above a result file's header."""

from collections.abc import Sequence
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.text import MEGABYTE, decode_text, read_bytes
from cogbat_core.results.cells import format_row
from cogbat_core.task.subject_state import StateError, SubjectState

MAX_BYTES = 500 * MEGABYTE


def format_state(state: SubjectState) -> bytes:
    """Return the lines that go above the header."""
    return b"".join(map(format_row, state.rows()))


def read_state(path: Path, state_type: type[SubjectState]) -> SubjectState | None:
    """Read the state at the top of a result file. Return None if there is no file yet."""
    data = read_bytes(path, MAX_BYTES) if path.exists() else b""
    count = state_type.LINES
    if data.startswith(state_type.first_cell().encode()):
        # Damage among the records is no reason to refuse the state.
        data = b"\n".join(data.split(b"\n", count)[:count])
    lines = decode_text(data, path).split("\n", count)
    if not any(map(str.strip, lines)):
        return None
    return parse_state(state_type, [line.split("\t") for line in lines[:count]], path, 1)


def parse_state(
    state_type: type[SubjectState], rows: Sequence[Sequence[str]], path: Path | str, first_line: int
) -> SubjectState:
    """Parse rows that begin at `first_line` of a file. An error names the file and the line."""
    try:
        return state_type.from_rows([[cell.strip() for cell in row] for row in rows])
    except StateError as error:
        raise CogbatError(
            f"{path}, line {first_line + error.line}: the {state_type.LABEL} is damaged ({error}); "
            f"correct it, or {state_type.HOW_TO_RENEW}, which keeps this file in Superseded."
        ) from error
