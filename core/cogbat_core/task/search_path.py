"""Where a step's files are looked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import find_entry, find_file


def _damaged(paths: Sequence[Path]) -> list[str]:
    from cogbat_core.media.visibility import damaged

    return damaged(paths)


@dataclass(frozen=True)
class SearchPath:
    """Where a step's files are looked for."""

    folder: Path
    is_packed: bool = False
    """If so, nothing outside the folder is found."""
    thorough: bool = True
    """Whether to take the time to decode every picture and look for every font."""
    written: Mapping[str, str] = field(default_factory=dict)
    """Documents that stand in the schedule itself, as Markdown by name."""
    damaged: Callable[[Sequence[Path]], list[str]] = _damaged
    """Why each picture that cannot be shown cannot be."""
    workbooks_as_shown: bool = True
    """Whether a workbook's cells are read as the spreadsheet shows them, or as it stores them."""

    def find(self, written: str, *also: str, folder: bool = False) -> Path | None:
        within = self.folder if self.is_packed else None
        places = (self.folder, *(find_entry(self.folder, each) for each in also))
        return next(
            filter(None, (find_file(written, p, within, folder=folder) for p in places)), None
        )

    def not_found(self, what: str, cure: str) -> CogbatError:
        if self.is_packed:
            return CogbatError(f"{what} lies outside the experiment or is gone; pack it again.")
        return CogbatError(f"{what} is not in {self.folder.absolute()}; {cure}.")
