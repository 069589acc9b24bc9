"""The RAs' notes from all kiosks, as one table."""

import csv
from collections.abc import Sequence
from pathlib import Path

from cogbat_core.files import unwritable, write_atomically
from cogbat_core.results.cells import line, mended
from cogbat_core.results.reader import MAX_BYTES
from cogbat_core.text import read_text

TABLE = "Notes.tsv"


def merge_notes(files: Sequence[Path], out: Path) -> int:
    """Returns how many there are. Each is kept once, in the order of time."""
    tables = (list(csv.reader(read_text(p, MAX_BYTES).split("\n"), "excel-tab")) for p in files)
    header: list[str] = []
    notes: set[tuple[str, ...]] = set()
    for rows in (rows for rows in tables if rows[0]):
        header = header or rows[0]
        notes |= {tuple(row) for row in rows[1:] if len(row) == len(header)}
    if notes:
        ordered = (header, *sorted(notes, key=lambda row: (row[-2:], row)))
        try:
            write_atomically(out / TABLE, b"".join(line(map(mended, row)) for row in ordered))
        except OSError as error:
            raise unwritable(out / TABLE, error) from error
    return len(notes)
