"""The files that a script names: found beside it, examined once, and noted for the package."""

import contextlib
import fnmatch
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, counted, quoted, suggestion
from cogbat_core.ids import fold_name
from cogbat_core.io.files import find_file
from cogbat_core.io.text import MEGABYTE, read_text
from cogbat_core.media import audio, movies
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.glyphs import missing_font_message, undrawable
from cogbat_core.task.diagnostics import Severity
from cogbat_core.task.materials import Materials
from cogbat_core.task.packed_files import TASK_DATA, PackedFiles, portable_name
from cogbat_core.task.script import script_tag

T = TypeVar("T")

MAX_SCRIPT_BYTES = 5 * MEGABYTE
MAX_FILES = 20_000
_DEPTH = 4
_OUTPUTS = ("data", "results", "html", "__pycache__")
UNKNOWN = "\uffff"
"""Stands in a name for a part that is known only when the script runs."""


class ScriptFiles:
    """Once packed, a script finds nothing outside its own folder of the experiment."""

    def __init__(self, materials: Materials, written: str) -> None:
        self.materials, search_path = materials, materials.search_path
        self.unsaved = search_path.written.get(written)
        """The script's text, while a form holds it."""
        path = search_path.find(written) if self.unsaved is None else search_path.folder / written
        if path is None:
            raise search_path.not_found(f"The script {quoted(written)}", "put it there")
        self.path, self.folder = path, path.parent
        self.also: list[Path] = []
        """Further folders to look in."""
        self._within = self.folder if search_path.is_packed else None
        self._carried: dict[str, tuple[str, bytes | Path]] = {}
        self._found: dict[tuple[object, ...], Path | None] = {}
        self._facts: dict[tuple[object, Path], Any] = {}
        self._pictures: dict[Path, None] = {}
        self._backgrounds: list[Callable[[], Iterable[tuple[Path, Rgb]]]] = []
        self._linked: list[Path] = []
        """The files that its documents take pictures from."""
        self._remarked: set[str] = set()
        self._name = portable_name(path.name)
        own = path.resolve() if self.unsaved is None else self.unsaved.encode()
        self._carried[fold_name(self._name)] = (self._name, own)

    def anchor(self) -> None:
        """For a script whose code runs in a working folder of its own."""
        self.folder = self.folder.absolute()
        self._within = self._within and self.folder

    def script(self, limit: int = MAX_SCRIPT_BYTES) -> str:
        return read_text(self.path, limit) if self.unsaved is None else self.unsaved

    def seal(self) -> None:
        """Hand over what was named, once the whole script has been gone through."""
        materials = self.materials
        if materials.search_path.thorough and (
            faults := materials.search_path.damaged([*self._pictures])
        ):
            raise CogbatError("\n".join(faults[:10]))
        self._check_visibility()
        self._name_outside_files()
        contents = {f"/{name}": content for name, content in self._carried.values()}
        folder = f"{TASK_DATA}/{materials.task}/{script_tag(self._name)}"
        materials.packed_files["file", 0] = PackedFiles(folder, contents, entry=f"/{self._name}")

    def note_backgrounds(self, find: Callable[[], Iterable[tuple[Path, Rgb]]]) -> None:
        """`find` pairs pictures with the colours behind them. It is called only if needed."""
        self._backgrounds.append(find)

    def _check_visibility(self) -> None:
        if not (self._pictures and self.materials.search_path.thorough):
            return
        from cogbat_core.media.visibility import known_camouflage

        if any(map(known_camouflage, self._pictures)):
            shown = [pair for find in self._backgrounds for pair in find()]
            self.materials.check_visibility(self.path, shown)

    def _name_outside_files(self) -> None:
        """Warn of them, because a script from elsewhere could copy private files into a package."""
        if self.materials.search_path.is_packed:
            return
        folder = self.folder.resolve()
        sources = [content for _, content in self._carried.values() if isinstance(content, Path)]
        outside = {path for path in (*sources, *self._linked) if not path.is_relative_to(folder)}
        if outside:
            self.warn(
                f"Packing {self.path} takes {counted(len(outside), 'file')} from outside its "
                f"folder: {_listed(sorted(outside))}. Make sure that whoever gets the package may "
                "see what it takes."
            )

    def warn(self, text: str, severity: Severity = Severity.AUTHOR) -> None:
        if text not in self._remarked:
            self._remarked.add(text)
            self.materials.warn(text, severity)

    def search(self, written: str, suffixes: Sequence[str] = ()) -> Path | None:
        """The suffixes are tried on a name that is not found as it is."""
        key = (written, tuple(suffixes), len(self.also))
        if key not in self._found:
            names = (written + suffix for suffix in ("", *suffixes) if written.strip())
            places = ((name, folder) for name in names for folder in (self.folder, *self.also))
            found = (find_file(name, folder, self._within) for name, folder in places)
            self._found[key] = path = next(filter(None, found), None)
            if path:
                self._carry(path)
        return self._found[key]

    def find(self, written: str, what: str, suffixes: Sequence[str] = ()) -> Path:
        if path := self.search(written, suffixes):
            return path
        name = re.split(r"[\\/]", written)[-1]
        near = self.find_folder(written.removesuffix(name)) or self.folder
        cure = suggestion(name, [each.name for each in _entries(near)[:2000]])
        cure = cure if cure.startswith("did") else "put it there, or mend its name."
        cure = "pack the protocol again." if self._within else cure
        raise CogbatError(
            f"The {what} {quoted(written)} is not in {self.folder.absolute()}; {cure}"
        )

    def find_folder(self, written: str) -> Path | None:
        return find_file(written, self.folder, self._within, folder=True) if written else None

    def matching(self, pattern: str, suffixes: Sequence[str] = ()) -> list[Path]:
        """Every file that a name with UNKNOWN parts may turn out to be."""
        parts = [part for part in re.split(r"[\\/]", pattern) if part not in ("", ".")]
        fixed = next((n for n, part in enumerate(parts) if UNKNOWN in part), len(parts) - 1)
        top = self.find_folder("/".join(parts[:fixed])) if fixed > 0 else self.folder
        found = [top, *self.also * (not fixed)] if top else []
        for part in parts[fixed:]:
            glob = "*".join(re.sub(r"([*?[])", r"[\1]", each) for each in part.split(UNKNOWN))
            inner = (path for folder in found for path in _entries(folder))
            found = [
                path for path in inner if fnmatch.fnmatch(fold_name(path.name), fold_name(glob))
            ]
        wanted = (p for p in found if p.is_file() and p.name.lower().endswith((*suffixes,) or ""))
        return [path for path in wanted if self._is_within(path) and self._carry(path)]

    def every(self, suffixes: Sequence[str], folder: Path | None = None) -> list[Path]:
        """All of a kind that lie beside the script or below it, for names that code makes up."""
        level = [folder or self.folder]
        found: list[Path] = []
        for _ in range(_DEPTH):
            inner = [path for each in level for path in _entries(each) if self._is_within(path)]
            found += (
                p for p in inner if p.name.lower().endswith((*suffixes,) or "") and p.is_file()
            )
            level = [p for p in inner if p.name.lower() not in _OUTPUTS and p.is_dir()][:MAX_FILES]
        return [self._carry(path) for path in found]

    def mentioned(self, text: str) -> None:
        """Carry the file or the folder that a text may be the name of."""
        if len(text) > 260 or not re.search(r"\w", text) or "\n" in text:
            return
        if re.search(r"\.\w{1,5}$", text):
            self.search(text)
        elif re.match(r"(\./)?\w(?!:)", text) and text.strip("./\\").lower() not in _OUTPUTS:
            folder = self.find_folder(text)
            if folder and self.folder.resolve() in folder.resolve().parents:
                self.every((), folder)

    def _is_within(self, path: Path) -> bool:
        return self._within is None or path.resolve().is_relative_to(self._within.resolve())

    def _carry(self, path: Path, content: bytes | None = None) -> Path:
        """One that lies outside the script's folder is packed where `find_file` will look."""
        try:
            parts = Path(os.path.relpath(path, self.folder)).parts
        except ValueError:  # It is on another drive.
            parts = path.parts[1:]
        name = "/".join(part for part in parts if part != "..")
        if any(part != portable_name(part) for part in name.split("/")):
            raise CogbatError(f"{path} could not keep its name on Windows; rename it.")
        _, there = self._carried.setdefault(fold_name(name), (name, content or path.resolve()))
        if isinstance(there, Path) and not content and there != path.resolve():
            raise CogbatError(f"{path} and {there} would be one file when packed; rename one.")
        if len(self._carried) > MAX_FILES:
            raise CogbatError(f"The script is over the limit of {MAX_FILES:,} files; split it.")
        return path

    def fact(self, examine: Callable[[Path], T], path: Path) -> T:
        if (examine, path) not in self._facts:
            self._facts[examine, path] = examine(path)
        fact: T = self._facts[examine, path]
        return fact

    def pixels(self, picture: Path) -> tuple[int, int]:
        from cogbat_core.media.pictures import picture_size

        self._pictures[picture] = None
        return self.fact(picture_size, picture)

    def seconds(self, sound: Path) -> float:
        self.materials.needs.speaker = True
        return self.fact(audio.duration, sound)

    def reel(self, movie: Path) -> movies.MovieInfo:
        reel = self.fact(movies.inspect, movie)
        self.materials.needs.speaker |= reel.has_sound
        if reel.has_sound and reel.seconds > audio.MAX_SECONDS:
            self.warn(
                f"The sound of {movie} is over the limit of {audio.MAX_SECONDS // 60} minutes, "
                "and stops there; split the movie."
            )
        return reel

    def text(self, path: Path) -> str:
        return self.fact(_text, path)

    def document(self, written: str, markdown: str) -> Document | None:
        """Instructions from a file, or else from a text, with the pictures that they show."""
        from cogbat_core.documents import reading
        from cogbat_core.task.document_pictures import check_pictures, linked_files

        if not written and not markdown.strip():
            return None
        path = self.find(written, "document") if written else self.path.with_suffix(".md")
        document = reading.read_document(path, self._within, None if written else markdown)
        search_path = self.materials.search_path
        name = path if written else reading.WRITTEN
        if warning := check_pictures(document, name, thorough=search_path.thorough):
            self.warn(warning)
        if not search_path.is_packed:
            self._linked += (each.resolve() for each in linked_files(document, path))
        for omission in document.omissions:
            self.warn(f"In the instructions of {self.path}, {omission}.")
        self.check_lettering(document.text)
        for ending, picture in document.files.items():
            if ending:
                self._carry(Path(f"{path}{ending}"), picture)
        return document

    def check_lettering(self, text: str, font: str = "", more: tuple[Path, ...] = ()) -> None:
        """Remark on what this computer cannot draw as it was meant."""
        if missing := "" if more else undrawable(text.replace(UNKNOWN, "").replace("\t", " ")):
            self.warn(f"In {self.path}, {missing_font_message(missing)}.", Severity.KIOSK)
        if font and self.materials.search_path.thorough and UNKNOWN not in font:
            from cogbat_core.typeset.font_lookup import find_font_family

            if not find_font_family(font, more):
                self.warn(f"{self.path} names the font {font}, for which another stands in here.")


def _listed(paths: Sequence[Path]) -> str:
    """Name every file. The folder is written out only for the first of each."""
    folders: dict[Path, list[str]] = {}
    for path in paths:
        names = folders.setdefault(path.parent, [])
        names.append(path.name if names else str(path))
    return "; ".join(", ".join(names) for names in folders.values())


def _text(path: Path) -> str:
    return read_text(path, MAX_SCRIPT_BYTES)


def _entries(folder: Path) -> list[Path]:
    with contextlib.suppress(OSError):
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    return []


@contextlib.contextmanager
def open_script(materials: Materials, written: str) -> Iterator[ScriptFiles]:
    """For a language's `load`."""
    with materials.blaming("file", written):
        files = ScriptFiles(materials, written)
        yield files
        files.seal()
