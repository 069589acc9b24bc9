"""The files that a step names: finding them, reading them, and noting them for the package."""

import contextlib
import difflib
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path, PureWindowsPath

from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, quoted
from cogbat_core.ids import fold_name
from cogbat_core.io.tables import Note, TableRow, notes_on, read_table
from cogbat_core.io.tables.cells import only_continues
from cogbat_core.io.values import format_value
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.basic import Image
from cogbat_core.stimuli.glyphs import absent_fonts, missing_font_message, undrawable
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.task.diagnostics import Diagnostic, Severity
from cogbat_core.task.packed_files import (
    INSTRUCTIONS,
    TASK_DATA,
    PackedFiles,
    portable_name,
)
from cogbat_core.task.params import ParameterError
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import SHIPPED_LANGUAGES

_SYSTEM_FILES = ("Thumbs.db", "desktop.ini")
_SCRIPT = re.compile(r"[^-{/\\][^{\s]*\.(py|sh|r|m|js|jar|ps1|pl|rb|bat|cmd)", re.IGNORECASE)


@dataclass
class DeviceNeeds:
    """What the computer must have, which is tried before a subject sits down."""

    speaker: bool = False
    microphones: set[Listening] = field(default_factory=set)


def _files_in(folder: Path) -> list[Path]:
    """Return the folder's files in the order of their names, without hidden and system files."""
    try:
        paths = [path for path in folder.iterdir() if path.is_file()]
    except OSError as error:
        raise CogbatError(f"Cannot read {folder}; check its permissions.") from error
    visible = (p for p in paths if p.name[0] != "." and p.name not in _SYSTEM_FILES)
    return sorted(visible, key=lambda path: fold_name(path.name))


def _check_portable(paths: Sequence[Path]) -> None:
    """Refuse a name that Windows forbids, or that differs from another only in letter case."""
    by_name = {fold_name(portable_name(path.name)): path for path in paths}
    for path in paths:
        if path.name != portable_name(path.name) or by_name[fold_name(path.name)] != path:
            raise CogbatError(f"{path} could not keep its name on Windows; rename it.")


class Materials:
    """What a task's `load` is handed. Each method's first argument is the parameter to blame."""

    def __init__(self, origin: SearchPath, task: str, package: str, language: str) -> None:
        self.search_path, self.task, self._package = origin, task, package
        self.origin = origin
        self.language = language
        self.needs = DeviceNeeds()
        self.diagnostics: list[Diagnostic] = []
        self.programs: list[str] = []
        """What the step runs that is not Cogbat's own, in words for whoever must agree to it."""
        self.packed_files: dict[tuple[str, int], PackedFiles] = {}
        """By parameter, and by place if that is a list."""

    def warn(self, text: str, severity: Severity = Severity.AUTHOR) -> None:
        self.diagnostics.append(Diagnostic(text, severity))

    def remark(self, text: str, concern: Severity = Severity.AUTHOR) -> None:
        """The earlier name of `warn`."""
        self.warn(text, concern)

    def take_notes(self, notes: Iterable[Note]) -> None:
        """Warn of a table's doubtful cells, and refuse a table with an error in a cell.

        A study that is packed already must be able to go on, so there the RA is warned instead.
        """
        for note in notes:
            if note.is_error and not self.search_path.is_packed:
                raise CogbatError(note.text)
            remark = Diagnostic(note.text, Severity.KIOSK if note.is_error else Severity.AUTHOR)
            if remark not in self.diagnostics:
                self.diagnostics.append(remark)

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
        from cogbat_core.documents import reading
        from cogbat_core.task.document_pictures import check_pictures

        search_path = self.search_path
        with self.blaming(parameter, written):
            text = search_path.written.get(written)
            path = (
                search_path.find(written, INSTRUCTIONS)
                if text is None
                else search_path.folder / written
            )
            if path is None:
                cure = f"put it there or in {INSTRUCTIONS} within that"
                raise search_path.not_found(f"The file {quoted(written)}", cure)
            document = reading.read_document(
                path, search_path.folder if search_path.is_packed else None, text
            )
            called = path if text is None else reading.WRITTEN
            if warning := check_pictures(document, called, thorough=search_path.thorough):
                self.warn(warning)
        for omission in document.omissions:
            self.warn(f"In {called}, {omission}.")
        if missing := undrawable(document.text):
            self.warn(f"In {called}, {missing_font_message(missing)}.", Severity.KIOSK)
        if search_path.thorough and (fonts := ", ".join(absent_fonts(document))):
            self.warn(f"{path} names fonts that this computer lacks ({fonts}); others stand in.")
        self.packed_files[parameter, 0] = PackedFiles(
            f"{INSTRUCTIONS}/{portable_name(path.name)}", document.files
        )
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
                if self.language.partition("-")[0] not in SHIPPED_LANGUAGES:
                    self.warn(f"The items of {written} stay in English; give a table of your own.")
                shipped = files(self._package) / "tables" / f"{written.lower()}.tsv"
                return read_table(Path(str(shipped)), needed)
            path = self.search_path.find(written)
            if path is None:
                cure = "put it there" + f", or use {', '.join(own)}" * bool(own)
                raise self.search_path.not_found(f"The table {quoted(written)}", cure)
            self._carry(parameter, 0, path)
            rows = read_table(
                path, needed, as_shown=self.search_path.workbooks_as_shown, warn=self.warn
            )
            used = tuple(f"{name}_" for name in (*needed, *optional))

            def used_cells(row: TableRow) -> list[str]:
                return [cell for name, cell in row.cells.items() if f"{name}_".startswith(used)]

            # An item that is merged over two rows is one item, whatever the unused columns hold.
            rows = [replace(r, warn=self.warn) for r in rows if not only_continues(used_cells(r))]
            cells = ((row.place, cell) for row in rows for cell in used_cells(row))
            self.take_notes(notes_on(cells))
        names = {name for row in rows for name in row.cells}
        for name in sorted(names - {*needed, *optional, ""}):
            for meant in (each for each in optional if each not in names):
                if name.startswith(meant[:5]) or difflib.get_close_matches(name, [meant], 1, 0.75):
                    self.warn(f"In {path}, the column {quoted(name)} is not used; is it {meant}?")
        return rows

    def shown(self, row: TableRow, column: str, most: int) -> str:
        """A cell for the subject's eyes, from `column_<language>` where the row has that."""
        codes = (self.language.replace("-", "_"), self.language.partition("-")[0])
        text = next(filter(None, (row[f"{column}_{code}"] for code in codes)), row[column])
        if len(text) > most:
            raise row.problem(f"{column} is over the limit of {most} characters; shorten it.")
        if missing := undrawable(text):
            raise row.problem(f"{missing_font_message(missing)}.")
        return re.sub(r"[^\S\n\xa0]", " ", text)

    def pictures(
        self, parameter: str, written: str, group: str, conforms: Callable[[str], object], rule: str
    ) -> list[Image]:
        """A folder's pictures whose names conform, in the order of their names."""
        packed = f"{TASK_DATA}/{self.task}/{group}"
        with self.blaming(parameter, True):
            folder = self.search_path.find(written or packed, folder=True)
            if folder is None:
                cure = f"give the folder of pictures as {parameter}"
                raise self.search_path.not_found(f"The folder {quoted(written or packed)}", cure)
            listed = _files_in(folder)
            paths = [path for path in listed if conforms(path.name)]
            if not paths:
                raise CogbatError(f"{folder} holds no picture {rule}; add some, or rename them.")
            _check_portable(paths)
            if self.search_path.thorough and (faults := self.search_path.damaged(paths)):
                raise CogbatError(" ".join(faults[:10]))
        if left := sorted({p.name for p in set(listed) - set(paths)}):
            more = f" and {len(left) - 3} more" * (len(left) > 3)
            self.warn(f"In {folder}, not {rule} and so left out: {', '.join(left[:3])}{more}.")
        contents = {f"/{path.name}": path.resolve() for path in paths}
        self.packed_files[parameter, 0] = PackedFiles(packed, contents, may_be_renamed=False)
        return [Image(path.absolute()) for path in paths]

    def file(self, parameter: str, written: str) -> Path:
        """Find a file of any kind, such as a sound, and have it packed with the protocol.

        Args:
            parameter: The name of a parameter that is annotated as `File`.
            written: That parameter's value.

        Returns:
            The file's full path on this computer.
        """
        with self.blaming(parameter, written):
            path = self.search_path.find(written)
            if path is None:
                raise self.search_path.not_found(f"The file {quoted(written)}", "put it there")
        self._carry(parameter, 0, path)
        return path.absolute()

    def folder(self, parameter: str, written: str, suffixes: Sequence[str] = ()) -> list[Path]:
        """Find the files in a folder, and have them packed with the protocol.

        Hidden files and subfolders are left out.

        Args:
            parameter: The name of a parameter that is annotated as `Folder`.
            written: That parameter's value.
            suffixes: The extensions to take, such as (".wav", ".mp3"). By default, all.

        Returns:
            The files' full paths on this computer, in the order of their names.
        """
        endings = tuple(suffix.lower() for suffix in suffixes) or ("",)
        with self.blaming(parameter, written):
            folder = self.search_path.find(written, folder=True)
            if folder is None:
                raise self.search_path.not_found(f"The folder {quoted(written)}", "put it there")
            paths = [p for p in _files_in(folder) if p.name.lower().endswith(endings)]
            if not paths:
                raise CogbatError(
                    f"{folder} holds no {' or '.join(suffixes) or 'such'} file; add some."
                )
            _check_portable(paths)
        packed = f"{TASK_DATA}/{self.task}/{portable_name(folder.resolve().name)}"
        contents = {f"/{path.name}": path.resolve() for path in paths}
        self.packed_files[parameter, 0] = PackedFiles(packed, contents)
        return [path.absolute() for path in paths]

    def check_visibility(self, where: object, shown: Iterable[tuple[Path, Rgb]]) -> None:
        """Warn once of all the pictures that cannot be seen on their backgrounds.

        `shown` pairs a background with each file, which `origin.damaged` has decoded already.
        """
        if self.search_path.thorough:
            from cogbat_core.media import visibility

            if invisible := visibility.invisible_files(shown):
                self.warn(visibility.warning(where, invisible))

    def command(self, parameter: str, arguments: Sequence[str]) -> None:
        """Look for the program, and carry along each argument that names a file here."""
        with self.blaming(parameter, arguments and arguments[0]):
            program = arguments[0]
        self.programs.append(format_value(tuple(arguments)))
        for place, argument in enumerate(arguments):
            with contextlib.suppress(OSError, ValueError):
                path = self.search_path.folder / argument
                if not PureWindowsPath(argument).anchor and path.is_file():
                    self._carry(parameter, place, path)
                elif place and _SCRIPT.fullmatch(argument) and not PureWindowsPath(argument).anchor:
                    self.warn(f"There is no {path} to pack; put it there, or give its full path.")
        if (parameter, 0) not in self.packed_files and not shutil.which(program):
            cure = "install it, or give its full path"
            if " " in program:
                cure = 'write each argument apart, as in ["program", "first", "second"]'
            self.warn(
                f"The program {quoted(program)} is not on this computer; {cure}.", Severity.BLOCKING
            )
        elif sys.platform == "win32":
            found = program if (parameter, 0) in self.packed_files else shutil.which(program) or ""
            if not found.lower().endswith((".exe", ".com")):
                cure = 'name what runs it first, as in ["py", "task.py"]'
                self.warn(f"Windows cannot start {quoted(found)}; {cure}.", Severity.BLOCKING)

    def _carry(self, parameter: str, place: int, path: Path) -> None:
        packed = f"{TASK_DATA}/{self.task}/{portable_name(path.name)}"
        self.packed_files[parameter, place] = PackedFiles(packed, {"": path.resolve()})
