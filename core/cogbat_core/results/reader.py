"""Reading back a result file's calibration header. Its records are the analysis's to read."""

from pathlib import Path

from cogbat_core import calibration
from cogbat_core.errors import CogbatError
from cogbat_core.text import MEGABYTE, decoded, read_bytes

MAX_BYTES = 500 * MEGABYTE


def read_calibration(path: Path) -> calibration.Calibration | None:
    """The header at the top of a file, or None if there is no file yet."""
    data = read_bytes(path, MAX_BYTES) if path.exists() else b""
    if data.startswith(calibration.FIELD_TITLES[0].encode()):
        # Damage among the records is no reason to refuse the header.
        data = b"\n".join(data.split(b"\n", calibration.LINES)[: calibration.LINES])
    lines = decoded(data, path).split("\n", calibration.LINES)
    if not any(map(str.strip, lines)):
        return None
    return calibration_in([each.split("\t") for each in lines[: calibration.LINES]], path, 1)


def calibration_in(rows: list[list[str]], path: Path | str, start: int) -> calibration.Calibration:
    try:
        return calibration.parse_header([[cell.strip() for cell in row] for row in rows])
    except calibration.HeaderError as error:
        raise CogbatError(
            f"{path}, line {start + error.line}: the calibration header is damaged ({error}); "
            "correct it, or calibrate again, which keeps this file in Superseded."
        ) from error
