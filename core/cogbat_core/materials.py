"""The files that a step names: finding them, reading them, and noting them for the package."""

import contextlib
import difflib
import hashlib
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from importlib.resources import files
from pathlib import Path, PureWindowsPath

from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, quoted
from cogbat_core.files import entry, find_file
from cogbat_core.ids import folded, is_device_name
from cogbat_core.params import ParameterError, spelled
from cogbat_core.sounds import Listening
from cogbat_core.stimuli import Image, Rgb
from cogbat_core.tables import Note, TableRow, notes_on, read_table
from cogbat_core.tables.cells import only_continues
from cogbat_core.typeface import lack_of_font, undrawable
from cogbat_core.words import SHIPPED

_SCRIPT = re.compile(r"[^-{/\\][^{\s]*\.(py|sh|r|m|js|jar|ps1|pl|rb|bat|cmd)", re.IGNORECASE)
_LARGE_FILE = 1_000_000
INSTRUCTIONS = "Instructions"
TASK_DATA = "TaskData"


class Concern(Enum):
    AUTHOR = auto()
    """`check` and `pack` say so."""
    REPEATS = auto()
    """The same, unless the step is limited to certain sessions."""
    KIOSK = auto()
    """It depends on the computer, so the dispatcher says so too."""
    BARRIER = auto()
    """The step cannot run on this computer."""


@dataclass(frozen=True)
class Remark:
    text: str
    concern: Concern = Concern.AUTHOR


@dataclass(frozen=True)
class Bundle:
    """A file or a folder as a package will hold it."""

    path: str
    contents: Mapping[str, bytes | Path]
    """By what to add to the path."""
    may_be_renamed: bool = True
    entry: str = ""
    """What to add to the path for the file that the parameter names."""


def digest_of(bundles: Iterable[Bundle]) -> str:
    """A name for what these files hold. A large file is known by its size and its beginning."""
    digest = hashlib.sha256()
    for bundle in bundles:
        for name, content in sorted(bundle.contents.items()):
            if isinstance(content, Path):
                with content.open("rb") as file:
                    size = content.stat().st_size
                    content = file.read(_LARGE_FILE if size <= _LARGE_FILE else 65_536)
            else:
                size = len(content)
            digest.update(f"{name} {size} ".encode(errors="replace") + content)
    # The letter in front keeps a spreadsheet from taking it for a number.
    return f"m{digest.hexdigest()[:8]}"


@dataclass
class Needs:
    """What the computer must have, which is tried before a subject sits down."""

    speaker: bool = False
    microphones: set[Listening] = field(default_factory=set)


def portable(name: str) -> str:
    """A file name that every system takes, and that is not hidden."""
    safe = re.sub(r'[<>:"\\|?*\x00-\x1f]|^\.|[. ]$', "_", name)
    return "_" * is_device_name(safe) + safe


def _damaged(paths: Sequence[Path]) -> list[str]:
    from cogbat_core.visibility import damaged

    return damaged(paths)


@dataclass(frozen=True)
class Origin:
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
        places = (self.folder, *(entry(self.folder, each) for each in also))
        return next(
            filter(None, (find_file(written, p, within, folder=folder) for p in places)), None
        )

    def not_found(self, what: str, cure: str) -> CogbatError:
        if self.is_packed:
            return CogbatError(f"{what} lies outside the experiment or is gone; pack it again.")
        return CogbatError(f"{what} is not in {self.folder.absolute()}; {cure}.")


class Materials:
    """What a task's `load` is handed. Each method's first argument is the parameter to blame."""

    def __init__(self, origin: Origin, task: str, package: str, language: str) -> None:
        self.origin, self.task, self._package = origin, task, package
        self.language = language
        self.needs = Needs()
        self.remarks: list[Remark] = []
        self.programs: list[str] = []
        """What the step runs that is not Cogbat's own, in words for whoever must agree to it."""
        self.bundles: dict[tuple[str, int], Bundle] = {}
        """By parameter, and by place if that is a list."""

    def remark(self, text: str, concern: Concern = Concern.AUTHOR) -> None:
        self.remarks.append(Remark(text, concern))

    def take_notes(self, notes: Iterable[Note]) -> None:
        """Warn of a table's doubtful cells, and refuse a table with an error in a cell.

        A study that is packed already must be able to go on, so there the RA is warned instead.
        """
        for note in notes:
            if note.is_error and not self.origin.is_packed:
                raise CogbatError(note.text)
            remark = Remark(note.text, Concern.KIOSK if note.is_error else Concern.AUTHOR)
            if remark not in self.remarks:
                self.remarks.append(remark)

    @contextlib.contextmanager
    def blaming(self, parameter: str, written: object) -> Iterator[None]:
        if not written:
            raise ParameterError({parameter: f"{parameter} is not given; name it."})
        try:
            yield
        except CogbatError as error:
            raise ParameterError({parameter: str(error)}) from error

    def document(self, parameter: str, written: str) -> tuple[str, Document]:
        """Its name and itself. It is looked for as written, and then in Instructions."""
        from cogbat_core.document_pictures import check_pictures
        from cogbat_core.documents import reading

        origin = self.origin
        with self.blaming(parameter, written):
            text = origin.written.get(written)
            path = origin.find(written, INSTRUCTIONS) if text is None else origin.folder / written
            if path is None:
                cure = f"put it there or in {INSTRUCTIONS} within that"
                raise origin.not_found(f"The file {quoted(written)}", cure)
            document = reading.read_document(
                path, origin.folder if origin.is_packed else None, text
            )
            called = path if text is None else reading.WRITTEN
            if warning := check_pictures(document, called, thorough=origin.thorough):
                self.remark(warning)
        for omission in document.omissions:
            self.remark(f"In {called}, {omission}.")
        if missing := undrawable(document.text):
            self.remark(f"In {called}, {lack_of_font(missing)}.", Concern.KIOSK)
        if origin.thorough and (fonts := ", ".join(reading.absent_fonts(document))):
            self.remark(f"{path} names fonts that this computer lacks ({fonts}); others stand in.")
        self.bundles[parameter, 0] = Bundle(f"{INSTRUCTIONS}/{portable(path.name)}", document.files)
        return path.name, document

    def table(
        self,
        parameter: str,
        written: str,
        needed: Sequence[str],
        own: Sequence[str] = (),
        optional: Sequence[str] = (),
    ) -> list[TableRow]:
        """`own` names the tables that come with the task, as `tables/<name>.tsv` in its package.

        A column whose name is nearly one of `optional` draws a warning.
        """
        with self.blaming(parameter, written):
            if written.lower() in own:
                if self.language.partition("-")[0] not in SHIPPED:
                    self.remark(
                        f"The items of {written} stay in English; give a table of your own."
                    )
                shipped = files(self._package) / "tables" / f"{written.lower()}.tsv"
                return read_table(Path(str(shipped)), needed)
            path = self.origin.find(written)
            if path is None:
                cure = "put it there" + f", or use {', '.join(own)}" * bool(own)
                raise self.origin.not_found(f"The table {quoted(written)}", cure)
            self._carry(parameter, 0, path)
            rows = read_table(
                path, needed, as_shown=self.origin.workbooks_as_shown, warn=self.remark
            )
            used = tuple(f"{name}_" for name in (*needed, *optional))

            def used_cells(row: TableRow) -> list[str]:
                return [cell for name, cell in row.cells.items() if f"{name}_".startswith(used)]

            # An item that is merged over two rows is one item, whatever the unused columns hold.
            rows = [replace(r, warn=self.remark) for r in rows if not only_continues(used_cells(r))]
            cells = ((row.place, cell) for row in rows for cell in used_cells(row))
            self.take_notes(notes_on(cells))
        names = {name for row in rows for name in row.cells}
        for name in sorted(names - {*needed, *optional, ""}):
            for meant in (each for each in optional if each not in names):
                if name.startswith(meant[:5]) or difflib.get_close_matches(name, [meant], 1, 0.75):
                    self.remark(f"In {path}, the column {quoted(name)} is not used; is it {meant}?")
        return rows

    def shown(self, row: TableRow, column: str, most: int) -> str:
        """A cell for the subject's eyes, from `column_<language>` where the row has that."""
        codes = (self.language.replace("-", "_"), self.language.partition("-")[0])
        text = next(filter(None, (row[f"{column}_{code}"] for code in codes)), row[column])
        if len(text) > most:
            raise row.problem(f"{column} is over the limit of {most} characters; shorten it.")
        if missing := undrawable(text):
            raise row.problem(f"{lack_of_font(missing)}.")
        return re.sub(r"[^\S\n\xa0]", " ", text)

    def pictures(
        self, parameter: str, written: str, group: str, conforms: Callable[[str], object], rule: str
    ) -> list[Image]:
        """A folder's pictures whose names conform, in the order of their names."""
        packed = f"{TASK_DATA}/{self.task}/{group}"
        with self.blaming(parameter, True):
            folder = self.origin.find(written or packed, folder=True)
            if folder is None:
                cure = f"give the folder of pictures as {parameter}"
                raise self.origin.not_found(f"The folder {quoted(written or packed)}", cure)
            try:
                listed = [
                    path for path in folder.iterdir() if path.name[0] != "." and path.is_file()
                ]
            except OSError as error:
                raise CogbatError(f"Cannot read {folder}; check its rights.") from error
            paths = sorted((p for p in listed if conforms(p.name)), key=lambda p: folded(p.name))
            if not paths:
                raise CogbatError(f"{folder} holds no picture {rule}; add some, or rename them.")
            names = {folded(portable(path.name)): path for path in paths}
            if odd := [
                p for p in paths if p.name != portable(p.name) or names[folded(p.name)] != p
            ]:
                raise CogbatError(f"{odd[0]} could not keep its name on Windows; rename it.")
            if self.origin.thorough and (faults := self.origin.damaged(paths)):
                raise CogbatError(" ".join(faults[:10]))
        if left := sorted(
            {p.name for p in set(listed) - set(paths)} - {"Thumbs.db", "desktop.ini"}
        ):
            more = f" and {len(left) - 3} more" * (len(left) > 3)
            self.remark(f"In {folder}, not {rule} and so left out: {', '.join(left[:3])}{more}.")
        contents = {f"/{path.name}": path.resolve() for path in paths}
        self.bundles[parameter, 0] = Bundle(packed, contents, may_be_renamed=False)
        return [Image(path.absolute()) for path in paths]

    def check_visibility(self, where: object, shown: Iterable[tuple[Path, Rgb]]) -> None:
        """Warn once of all the pictures that cannot be seen on their backgrounds.

        `shown` pairs a background with each file, which `origin.damaged` has decoded already.
        """
        if self.origin.thorough:
            from cogbat_core import visibility

            if invisible := visibility.invisible_files(shown):
                self.remark(visibility.warning(where, invisible))

    def command(self, parameter: str, arguments: Sequence[str]) -> None:
        """Look for the program, and carry along each argument that names a file here."""
        with self.blaming(parameter, arguments and arguments[0]):
            program = arguments[0]
        self.programs.append(spelled(tuple(arguments)))
        for place, argument in enumerate(arguments):
            with contextlib.suppress(OSError, ValueError):
                path = self.origin.folder / argument
                if not PureWindowsPath(argument).anchor and path.is_file():
                    self._carry(parameter, place, path)
                elif place and _SCRIPT.fullmatch(argument) and not PureWindowsPath(argument).anchor:
                    self.remark(f"There is no {path} to pack; put it there, or give its full path.")
        if (parameter, 0) not in self.bundles and not shutil.which(program):
            cure = "install it, or give its full path"
            if " " in program:
                cure = 'write each argument apart, as in ["program", "first", "second"]'
            self.remark(
                f"The program {quoted(program)} is not on this computer; {cure}.", Concern.BARRIER
            )
        elif sys.platform == "win32":
            found = program if (parameter, 0) in self.bundles else shutil.which(program) or ""
            if not found.lower().endswith((".exe", ".com")):
                cure = 'name what runs it first, as in ["py", "task.py"]'
                self.remark(f"Windows cannot start {quoted(found)}; {cure}.", Concern.BARRIER)

    def _carry(self, parameter: str, place: int, path: Path) -> None:
        packed = f"{TASK_DATA}/{self.task}/{portable(path.name)}"
        self.bundles[parameter, place] = Bundle(packed, {"": path.resolve()})
