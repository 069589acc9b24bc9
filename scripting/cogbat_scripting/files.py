"""Finding the files that a script names, reading each once, and listing them for packing."""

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
from cogbat_core.stimuli.glyphs import missing_font_message, undrawable_characters
from cogbat_core.task.diagnostics import Severity
from cogbat_core.task.materials import Materials
from cogbat_core.task.packed_files import TASK_DATA, PackedFiles, portable_name
from cogbat_core.task.script import script_tag

T = TypeVar("T")

MAX_SCRIPT_BYTES = 5 * MEGABYTE
MAX_FILES = 20_000
_MAX_SEARCH_DEPTH = 4
_OUTPUT_FOLDERS = ("data", "results", "html", "__pycache__")
UNKNOWN = "\uffff"
"""A placeholder for a part of a file name or text that is known only at run time."""


class ScriptFiles:
    """A script and the files that it uses. Every file that is found is registered for packing.

    Once packed, a script cannot find anything outside its own folder in the experiment.
    """

    def __init__(self, materials: Materials, name: str) -> None:
        search_path = materials.search_path
        self.materials = materials
        self.unsaved_text = search_path.inline_texts.get(name)
        """The script's text, if it is being edited in a form and is not on disk yet."""
        path = search_path.find(name) if self.unsaved_text is None else search_path.folder / name
        if path is None:
            raise search_path.not_found(f"The script {quoted(name)}", "put it there")
        self.path = path
        self.folder = path.parent
        self.extra_folders: list[Path] = []
        """Further folders to search."""
        self._boundary = self.folder if search_path.is_packed else None
        """Files outside this folder are not found."""
        self._to_pack: dict[str, tuple[str, bytes | Path]] = {}
        """Each file's name in the package and its content or source, by the case-folded name."""
        self._search_cache: dict[tuple[object, ...], Path | None] = {}
        self._read_cache: dict[tuple[object, Path], Any] = {}
        self._pictures: dict[Path, None] = {}
        self._background_finders: list[Callable[[], Iterable[tuple[Path, Rgb]]]] = []
        self._document_pictures: list[Path] = []
        self._warnings: set[str] = set()
        self._packed_name = portable_name(path.name)
        content = path.resolve() if self.unsaved_text is None else self.unsaved_text.encode()
        self._to_pack[fold_name(self._packed_name)] = (self._packed_name, content)

    def make_absolute(self) -> None:
        """Use absolute paths, for a script whose code runs in another working folder."""
        self.folder = self.folder.absolute()
        if self._boundary is not None:
            self._boundary = self.folder

    def read_script(self, limit: int = MAX_SCRIPT_BYTES) -> str:
        """Return the text of the script itself."""
        return read_text(self.path, limit) if self.unsaved_text is None else self.unsaved_text

    def finish(self) -> None:
        """Check the pictures and pass on the files to pack, once the whole script has been read."""
        materials = self.materials
        if materials.search_path.thorough:
            errors = materials.search_path.picture_errors([*self._pictures])
            if errors:
                raise CogbatError("\n".join(errors[:10]))
        self._check_visibility()
        self._warn_of_outside_files()
        contents = {f"/{name}": content for name, content in self._to_pack.values()}
        folder = f"{TASK_DATA}/{materials.task}/{script_tag(self._packed_name)}"
        entry = f"/{self._packed_name}"
        materials.packed_files["file", 0] = PackedFiles(folder, contents, entry=entry)

    def add_background_finder(self, find: Callable[[], Iterable[tuple[Path, Rgb]]]) -> None:
        """Register a function that pairs pictures with backgrounds. It runs only if needed."""
        self._background_finders.append(find)

    def _check_visibility(self) -> None:
        if not (self._pictures and self.materials.search_path.thorough):
            return
        from cogbat_core.media.visibility import cached_hiding_backgrounds

        if any(map(cached_hiding_backgrounds, self._pictures)):
            shown = [pair for find in self._background_finders for pair in find()]
            self.materials.check_visibility(self.path, shown)

    def _warn_of_outside_files(self) -> None:
        """Warn, because a script from someone else could copy private files into a package."""
        if self.materials.search_path.is_packed:
            return
        folder = self.folder.resolve()
        sources = [content for _, content in self._to_pack.values() if isinstance(content, Path)]
        sources += self._document_pictures
        outside = {path for path in sources if not path.is_relative_to(folder)}
        if outside:
            self.warn(
                f"Packing {self.path} takes {counted(len(outside), 'file')} from outside its "
                f"folder: {_format_paths(sorted(outside))}. Make sure that whoever gets the "
                "package is allowed to see everything in it."
            )

    def warn(self, text: str, severity: Severity = Severity.AUTHOR) -> None:
        """Add a warning, unless the same one has been given already."""
        if text not in self._warnings:
            self._warnings.add(text)
            self.materials.warn(text, severity)

    def search(self, name: str, suffixes: Sequence[str] = ()) -> Path | None:
        """Return the file with this name, or else with one of the suffixes added, or else None."""
        key = (name, tuple(suffixes), len(self.extra_folders))
        if key not in self._search_cache:
            path = self._search_folders(name, suffixes) if name.strip() else None
            self._search_cache[key] = path
            if path:
                self._register(path)
        return self._search_cache[key]

    def _search_folders(self, name: str, suffixes: Sequence[str]) -> Path | None:
        for suffix in ("", *suffixes):
            for folder in (self.folder, *self.extra_folders):
                if path := find_file(name + suffix, folder, self._boundary):
                    return path
        return None

    def find(self, name: str, kind: str, suffixes: Sequence[str] = ()) -> Path:
        """Search for a file. If it is missing, raise an error that calls it a `kind`."""
        if path := self.search(name, suffixes):
            return path
        file_name = re.split(r"[\\/]", name)[-1]
        folder = self.find_folder(name.removesuffix(file_name)) or self.folder
        hint = suggestion(file_name, [entry.name for entry in _list_folder(folder)[:2000]])
        if self._boundary:
            hint = "pack the protocol again."
        elif not hint.startswith("did"):
            hint = "put it there, or correct its name."
        raise CogbatError(f"The {kind} {quoted(name)} is not in {self.folder.absolute()}; {hint}")

    def find_folder(self, name: str) -> Path | None:
        return find_file(name, self.folder, self._boundary, folder=True) if name else None

    def find_matching(self, pattern: str, suffixes: Sequence[str] = ()) -> list[Path]:
        """Return every file that a name with UNKNOWN parts could refer to."""
        parts = [part for part in re.split(r"[\\/]", pattern) if part not in ("", ".")]
        unknown = [index for index, part in enumerate(parts) if UNKNOWN in part]
        known_depth = unknown[0] if unknown else len(parts) - 1
        if known_depth > 0:
            start = self.find_folder("/".join(parts[:known_depth]))
            paths = [start] if start else []
        else:
            paths = [self.folder, *self.extra_folders]
        for part in parts[known_depth:]:
            glob = fold_name(_to_glob(part))
            entries = (entry for folder in paths for entry in _list_folder(folder))
            paths = [entry for entry in entries if fnmatch.fnmatch(fold_name(entry.name), glob)]
        return [
            self._register(path)
            for path in paths
            if _is_file_with_suffix(path, suffixes) and self._is_allowed(path)
        ]

    def find_all(self, suffixes: Sequence[str], folder: Path | None = None) -> list[Path]:
        """Return all files with these suffixes in a folder and its subfolders.

        This is for file names that code computes. The folder defaults to the script's.
        """
        folders = [folder or self.folder]
        files: list[Path] = []
        for _ in range(_MAX_SEARCH_DEPTH):
            entries = [
                path
                for parent in folders
                for path in _list_folder(parent)
                if self._is_allowed(path)
            ]
            files += (path for path in entries if _is_file_with_suffix(path, suffixes))
            folders = [
                path
                for path in entries
                if path.name.lower() not in _OUTPUT_FOLDERS and path.is_dir()
            ]
            del folders[MAX_FILES:]
        return [self._register(path) for path in files]

    def register_if_path(self, text: str) -> None:
        """Register the file or folder that a string in the script's code names, if there is one."""
        if len(text) > 260 or not re.search(r"\w", text) or "\n" in text:
            return
        if re.search(r"\.\w{1,5}$", text):
            self.search(text)
        elif re.match(r"(\./)?\w(?!:)", text) and text.strip("./\\").lower() not in _OUTPUT_FOLDERS:
            folder = self.find_folder(text)
            if folder and self.folder.resolve() in folder.resolve().parents:
                self.find_all((), folder)

    def _is_allowed(self, path: Path) -> bool:
        return self._boundary is None or path.resolve().is_relative_to(self._boundary.resolve())

    def _register(self, path: Path, content: bytes | None = None) -> Path:
        """Add a file to the package, and return its path.

        A file from outside the script's folder is packed where `find_file` will look for it.
        """
        try:
            parts = Path(os.path.relpath(path, self.folder)).parts
        except ValueError:  # It is on another drive.
            parts = path.parts[1:]
        name = "/".join(part for part in parts if part != "..")
        if any(part != portable_name(part) for part in name.split("/")):
            raise CogbatError(f"{path} has a name that Windows does not allow; rename it.")
        _, source = self._to_pack.setdefault(fold_name(name), (name, content or path.resolve()))
        if isinstance(source, Path) and not content and source != path.resolve():
            raise CogbatError(f"{path} and {source} would be one file when packed; rename one.")
        if len(self._to_pack) > MAX_FILES:
            raise CogbatError(f"The script is over the limit of {MAX_FILES:,} files; split it.")
        return path

    def read_cached(self, read: Callable[[Path], T], path: Path) -> T:
        """Return `read(path)`, calling it only the first time."""
        if (read, path) not in self._read_cache:
            self._read_cache[read, path] = read(path)
        result: T = self._read_cache[read, path]
        return result

    def picture_size(self, picture: Path) -> tuple[int, int]:
        """Return a picture's width and height, and remember to check it at the end."""
        from cogbat_core.media.pictures import picture_size

        self._pictures[picture] = None
        return self.read_cached(picture_size, picture)

    def sound_duration(self, sound: Path) -> float:
        """Return the length of a sound file, and record that the step needs a speaker."""
        self.materials.needs.speaker = True
        return self.read_cached(audio.duration, sound)

    def movie_info(self, movie: Path) -> movies.MovieInfo:
        """Return a movie's size and length. If it has sound, the step needs a speaker."""
        info = self.read_cached(movies.read_movie_info, movie)
        if info.has_sound:
            self.materials.needs.speaker = True
            if info.seconds > audio.MAX_SECONDS:
                self.warn(
                    f"The sound of {movie} is over the limit of {audio.MAX_SECONDS // 60} minutes, "
                    "and stops there; split the movie."
                )
        return info

    def read_file(self, path: Path) -> str:
        """Return the contents of a text file."""
        return self.read_cached(_read_text_file, path)

    def read_instructions(self, name: str, markdown: str) -> Document | None:
        """Read instructions from the named file, or else from `markdown`. Return None if neither.

        The pictures that they show are registered too.
        """
        from cogbat_core.documents import reading
        from cogbat_core.task.document_pictures import check_pictures, linked_files

        if not name and not markdown.strip():
            return None
        path = self.find(name, "document") if name else self.path.with_suffix(".md")
        document = reading.read_document(path, self._boundary, None if name else markdown)
        search_path = self.materials.search_path
        label = path if name else reading.INLINE_TEXT_LABEL
        if warning := check_pictures(document, label, thorough=search_path.thorough):
            self.warn(warning)
        if not search_path.is_packed:
            self._document_pictures += (file.resolve() for file in linked_files(document, path))
        for omission in document.omissions:
            self.warn(f"In the instructions of {self.path}, {omission}.")
        self.check_fonts(document.text)
        for suffix, picture in document.files.items():
            if suffix:
                self._register(Path(f"{path}{suffix}"), picture)
        return document

    def check_fonts(self, text: str, font: str = "", font_files: tuple[Path, ...] = ()) -> None:
        """Warn of characters or a font that this computer lacks.

        Characters are not checked if the script brings `font_files`, which may contain them.
        """
        if not font_files:
            missing = undrawable_characters(text.replace(UNKNOWN, "").replace("\t", " "))
            if missing:
                self.warn(f"In {self.path}, {missing_font_message(missing)}.", Severity.KIOSK)
        if font and self.materials.search_path.thorough and UNKNOWN not in font:
            from cogbat_core.typeset.font_lookup import find_font_family

            if not find_font_family(font, font_files):
                self.warn(
                    f"{self.path} names the font {font}, which this computer lacks, so another "
                    "font is used."
                )


def _format_paths(paths: Sequence[Path]) -> str:
    """List the files, writing out each folder only for the first file in it."""
    names_by_folder: dict[Path, list[str]] = {}
    for path in paths:
        names = names_by_folder.setdefault(path.parent, [])
        names.append(path.name if names else str(path))
    return "; ".join(", ".join(names) for names in names_by_folder.values())


def _read_text_file(path: Path) -> str:
    return read_text(path, MAX_SCRIPT_BYTES)


def _list_folder(folder: Path) -> list[Path]:
    """Return a folder's entries in order, without hidden ones. An unreadable folder has none."""
    with contextlib.suppress(OSError):
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    return []


def _to_glob(name: str) -> str:
    """Return a pattern in which UNKNOWN is a wildcard and every other character is literal."""
    return "*".join(re.sub(r"([*?[])", r"[\1]", literal) for literal in name.split(UNKNOWN))


def _is_file_with_suffix(path: Path, suffixes: Sequence[str]) -> bool:
    """Return whether this is a file with one of the suffixes. With none, any file matches."""
    has_suffix = not suffixes or path.name.lower().endswith(tuple(suffixes))
    return has_suffix and path.is_file()


@contextlib.contextmanager
def open_script(materials: Materials, name: str) -> Iterator[ScriptFiles]:
    """Open a script in a language's `load`. Its files are registered when the block ends."""
    with materials.errors_for("file", name):
        files = ScriptFiles(materials, name)
        yield files
        files.finish()
