"""Rewrite the rows under one header with the column order and cell formats that Cogbat uses."""

import hashlib
import re
from collections.abc import Callable
from functools import lru_cache
from operator import getitem

from cogbat_analysis.findings import format_list
from cogbat_analysis.reading.layouts import LEADING_NAMES, REQUIRED_NAMES, TAG_NAMES, FileLayout
from cogbat_analysis.reading.number_text import parse_number_cell
from cogbat_analysis.reading.rows import InputRow
from cogbat_analysis.reading.times import time_fingerprint
from cogbat_analysis.runs import BLOCK, RECORD_KINDS, RUN, TRIAL
from cogbat_core.errors import CogbatError, quoted
from cogbat_core.ids import fold_name, label_id, without_padding
from cogbat_core.results.cells import MISSING, format_cell, safe_cell

RunKey = tuple[str, ...]
"""A run's five tags followed by its RunID, all case-folded."""
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
_MAX_CACHED_CELLS = 5000


class _CellCache(dict[str, str]):
    """Maps one column's cells to their normalised text, which is computed on first use."""

    def __init__(self, name: str, layout: FileLayout) -> None:
        self._name = name
        self._column = layout.declared.get(name)
        # The classic battery did not escape text, whereas Cogbat's cells are already escaped.
        self._escape: Callable[[str], str] = format_cell if layout.is_classic else safe_cell

    def __missing__(self, cell: str) -> str:
        if len(self) > _MAX_CACHED_CELLS:
            self.clear()
        normalised = self.normalise(cell)
        self[cell] = normalised
        if normalised == MISSING and self._name in REQUIRED_NAMES:
            raise CogbatError(
                f"the row has no {self._name}; if it is a note or a total, remove it."
            )
        return normalised

    def normalise(self, cell: str) -> str:
        if cell in ("", MISSING):
            return MISSING
        if not self._name:
            raise CogbatError(
                f"{quoted(cell)} is in a column with no name; name the column or clear the cell."
            )
        if self._column is None:
            return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else safe_cell(cell)
        if self._column.kind is not str:
            return self._normalise_number(cell, integer=self._column.kind is int)
        if self._name == "TaskID":
            return label_id(cell, "TaskID")
        if self._name == "Record":
            cell = cell.lower()
            if cell not in RECORD_KINDS:
                kinds = format_list(RECORD_KINDS)
                raise CogbatError(f"Record cannot be {quoted(cell)}; its values are {kinds}.")
        return self._escape(cell)

    def _normalise_number(self, cell: str, *, integer: bool) -> str:
        try:
            number = parse_number_cell(cell, integer=integer)
        except ValueError as error:
            hint = "write a whole number" if integer else "write a number such as 0.25"
            if self._name not in REQUIRED_NAMES:
                hint += ", or . for none"
            raise CogbatError(f"{self._name} cannot be {quoted(cell)}; {hint}.") from error
        return MISSING if number is None else repr(number)


class RowNormaliser:
    """Normalises the rows under one header, and appends the subject state from above it."""

    def __init__(self, layout: FileLayout, state: dict[str, str]) -> None:
        self.layout = layout
        self.width = len(layout.header) - len(state)
        """The number of cells in a complete row of the file."""
        self.positions = {name: index for index, name in enumerate(layout.names)}
        """The index of each column in a normalised row."""
        self._state_cells = list(state.values())
        self._caches = [_CellCache(name, layout) for name in layout.header]
        self._beyond_header = _CellCache("", layout)
        self._unnamed_positions = [index for index, name in enumerate(layout.header) if not name]
        self._key_positions = [self.positions[name] for name in (*TAG_NAMES, "RunID")]
        self._trial_number_position = self.positions.get("TrialNo", self.positions.get("No."))
        # Spreadsheets drop empty cells at the end of a row, so a complete row may be short.
        last_filled = "RunTime" if layout.is_classic else "RunID"
        if last_filled in layout.header:
            min_cells = layout.header.index(last_filled) + 2
        else:
            min_cells = len(LEADING_NAMES)
        self._min_cells = min(min_cells, self.width)

    def is_truncated(self, row: InputRow) -> bool:
        if row.has_line_end:
            return len(row.cells) < self._min_cells
        header = self.layout.header[: self.width]
        if "Provenance" in header:
            return len(row.cells) <= header.index("Provenance")
        return len(row.cells) < self.width

    def normalise(self, cells: list[str]) -> list[str]:
        """Return a cell for each of the layout's names. Raise CogbatError if one is invalid."""
        for cell in cells[self.width :]:
            self._beyond_header.normalise(cell)  # This raises unless the cell is empty.
        padding = [""] * (self.width - len(cells))
        cells = [*cells[: self.width], *padding, *self._state_cells]
        normalised: list[str] = list(map(getitem, self._caches, cells))
        for index in reversed(self._unnamed_positions):
            del normalised[index]
        normalised += [MISSING] * (len(self.positions) - len(normalised))
        if normalised[self.positions["Record"]] == MISSING:
            normalised[self.positions["Record"]] = self._infer_record_kind(normalised)
        return normalised

    def identify(self, cells: list[str]) -> tuple[RunKey, int] | None:
        """Return the run key and RecNo of an invalid row, if those cells at least are valid."""
        identifying = [
            cell if name in REQUIRED_NAMES or name == "RunID" else ""
            for cell, name in zip(cells, self.layout.header, strict=False)
        ]
        try:
            normalised = self.normalise(identifying[: self.width])
        except CogbatError:
            return None
        return self.run_key(normalised), int(normalised[self.positions["RecNo"]])

    def _infer_record_kind(self, cells: list[str]) -> str:
        """Tell trials from summaries in a row with no Record, by its trial and block numbers."""
        if self._trial_number_position is None or cells[self._trial_number_position] != MISSING:
            return TRIAL
        has_block = "BlockNo" in self.positions and cells[self.positions["BlockNo"]] != MISSING
        return BLOCK if has_block else RUN

    def run_key(self, normalised: list[str]) -> RunKey:
        return _fold_key(tuple(map(normalised.__getitem__, self._key_positions)))

    def with_run_id(self, rows: list[bytes]) -> list[bytes]:
        """Give a run that has no RunID one that is a hash of its content.

        Every copy of the run gets the same RunID, even if a spreadsheet has saved it.
        """
        table = [row[:-1].split(b"\t") for row in rows]
        start = self.positions["StartTime"]
        subject = self.positions["SubjectID"]
        hashed = [
            index
            for name, index in self.positions.items()
            if index not in (start, subject)
            and (name in self.layout.declared or not self.layout.task)
        ]
        digest = hashlib.sha256(time_fingerprint(table[0][start].decode()).encode())
        digest.update(without_padding(table[0][subject].decode()).encode())
        for cells in table:
            digest.update(b"\t".join([cells[index] for index in hashed]))
        run_id = b"c" + digest.hexdigest()[:31].encode()
        for cells in table:
            cells[self.positions["RunID"]] = run_id
        return [b"\t".join(cells) + b"\n" for cells in table]


@lru_cache(64)
def _fold_key(key: tuple[str, ...]) -> RunKey:
    return tuple(map(fold_name, key))
