"""Keeping a schedule's paths true when the schedule, or a step, goes to another folder."""

import filecmp
import os
import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from cogbat_core.protocol.steps import DEFAULT
from cogbat_core.task.packed_files import INSTRUCTIONS
from cogbat_core.task.params import Role, parameters
from cogbat_core.task.search_path import SearchPath
from cogbat_editor.draft import Draft, Entry

_PICTURE = re.compile(r"(!\[[^\]\n]*\]\()(?:<([^>\n]+)>|([^)\s]+))")
_TAGGED = re.compile(r'(<img [^>\n]*?src=")([^"\n]+)')
_DOCUMENT = Role("document", own=(DEFAULT,))
# A file further off than this is not part of the study's folders, and will not move with them.
_MOST_LEVELS_UP = 2


def written_from(folder: Path, path: Path, *, however_far: bool = False) -> str:
    """How a schedule in this folder names the path."""
    path = path.parent.resolve() / path.name
    try:
        relative = Path(os.path.relpath(path, folder.resolve()))
    except ValueError:  # It is on another drive.
        return path.as_posix()
    is_near = relative.parts.count("..") <= _MOST_LEVELS_UP
    return (relative if is_near or however_far else path).as_posix()


def with_paths(entry: Entry, change: Callable[[str, Role], str]) -> Entry:
    """The step, with each text that may be a path changed."""
    table, values = dict(entry.table), entry.section("parameters")
    if isinstance(name := table.get("instructions"), str):
        table["instructions"] = change(name, _DOCUMENT)

    def link(found: re.Match[str]) -> str:
        new = change(old := unquote(found[2] or found[3]), Role("table"))
        return found[0] if new == old else found[1] + (new if found.re is _TAGGED else f"<{new}>")

    if isinstance(text := table.get("instruction_text"), str):
        table["instruction_text"] = _TAGGED.sub(link, _PICTURE.sub(link, text))
    for each in parameters(entry.task.params) if entry.task and values else ():
        value = values.get(each.name)
        if each.role.kind in ("table", "document", "pictures", "command", "script") and value:
            items = value if isinstance(value, list) else [value]
            items = [change(item, each.role) if isinstance(item, str) else item for item in items]
            values[each.name] = items if isinstance(value, list) else items[0]
            table["parameters"] = values
    return entry if table == entry.table else replace(entry, table=table)


class Move:
    """Files under `carried_from` are copied along. A path that leads nowhere stays as written."""

    def __init__(self, old: Path, new: Path, carried_from: Path | None = None) -> None:
        self._old, self._new, self._carried_from = SearchPath(old), new, carried_from
        self._stays = old.resolve() == new.resolve()
        self._moved: dict[str, Entry] = {}

    def draft(self, draft: Draft) -> Draft:
        top = dict(draft.top)
        if isinstance(texts := top.get("texts"), str):
            top["texts"] = self._path(texts, Role("table"))
        return Draft(tuple(map(self.entry, draft.entries)), top, draft.note)

    def entry(self, entry: Entry) -> Entry:
        if entry.toml not in self._moved:
            self._moved[entry.toml] = with_paths(entry, self._path)
        moved = self._moved[entry.toml]
        return entry if moved.toml == entry.toml else replace(moved, note=entry.note)

    def _path(self, written: str, role: Role) -> str:
        is_absolute = bool(PureWindowsPath(written).anchor)
        if not written or written.lower() in role.own or (self._stays and not is_absolute):
            return written
        if role.kind == "command":
            # Only an argument that is a relative path is packed, so each must stay what it is.
            path = self._old.folder / written
            is_carried = not is_absolute and os.path.isfile(path)  # noqa: PTH113
            return written_from(self._new, path, however_far=True) if is_carried else written
        also = [INSTRUCTIONS] * (role.kind == "document")
        found = self._old.find(written, *also, folder=role.kind == "pictures")
        if found is None:
            return written
        if self._carried_from and found.resolve().is_relative_to(self._carried_from.resolve()):
            found = _copy(found, self._new)
        result = written_from(self._new, found)
        return "./" * (result.lower() in role.own) + result


def _is_same(one: Path, other: Path) -> bool:
    if one.is_dir() and other.is_dir():
        names = {path.name for folder in (one, other) for path in folder.iterdir()}
        return all(_is_same(one / name, other / name) for name in names)
    return one.is_file() and other.is_file() and filecmp.cmp(one, other, shallow=False)


def _copy(source: Path, folder: Path) -> Path:
    """Nothing that is there already is overwritten."""
    names = (source.name if n == 1 else f"{source.stem}-{n}{source.suffix}" for n in count(1))
    targets = (folder / name for name in names)
    target = next(each for each in targets if not each.exists() or _is_same(source, each))
    if not target.exists():
        # The installed examples may be read-only, and their copies must not be.
        for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
            if path.is_file():
                (copy := target / path.relative_to(source)).parent.mkdir(
                    parents=True, exist_ok=True
                )
                shutil.copyfile(path, copy)
    return target
