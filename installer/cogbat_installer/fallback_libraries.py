"""Bundling copies of Linux system libraries, which `launch.py` loads if the system lacks them."""

import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from cogbat_installer import BUILD

TocEntry = tuple[str, str, str]
"""An entry in PyInstaller's table of contents: the path in the bundle, the source and the type."""

# Python needs these before it can load any fallback library.
_NEEDED_AT_START = ("libpython", "libffi.", "libz.")
_GLIBC = re.compile(r"ld-linux|lib(c|m|dl|rt|util|pthread|resolv|mvec|anl)\.so")
# SDL loads these at run time, so they are not listed among its dependencies.
_LOADED_BY_SDL = "libXext.so.6 libXcursor.so.1 libXi.so.6 libXfixes.so.3 libXrandr.so.2 libXss.so.1"
# Without these files, SDL cannot show dialogs or window titles with the fallback libX11.
_X_LOCALES = Path("/usr/share/X11/locale")
_X_FILES = ("*.dir", "locale.alias", "C/*", "iso8859-1/*", "en_US.UTF-8/*")


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _dependencies_of(library: str) -> list[str]:
    return re.findall(r"NEEDED +(\S+)", _output("objdump", "-p", library))


def _system_libraries() -> dict[str, str]:
    """Return the path of each installed library, by name. The first one that is listed wins."""
    listed = re.findall(r"(\S+) \(libc6,.*\) => (\S+)", _output("/sbin/ldconfig", "-p"))
    return dict(reversed(listed))


def _stays_in_place(entry: TocEntry, system: dict[str, str]) -> bool:
    name, source, kind = entry
    is_system_library = (
        kind == "BINARY"
        and "/" not in name
        and not source.startswith(sys.prefix)
        and name in system
        and not name.startswith(_NEEDED_AT_START)
    )
    return kind != "SYMLINK" and not is_system_library


def _load_order(entries: list[TocEntry], system: dict[str, str]) -> list[str]:
    """Return the system libraries that the entries need, each after those that it depends on."""
    bundled = {Path(name).name for name, _, _ in entries}
    queue = _LOADED_BY_SDL.split()
    for _, source, kind in entries:
        if kind in ("BINARY", "EXTENSION"):
            queue += _dependencies_of(source)
    graph: dict[str, list[str]] = {}
    while queue:
        name = queue.pop(0)
        if name in system and name not in bundled and name not in graph and not _GLIBC.match(name):
            graph[name] = _dependencies_of(system[name])
            queue += graph[name]
    return [name for name in TopologicalSorter(graph).static_order() if name in graph]


def move_to_fallback_folder(files: list[TocEntry]) -> list[TocEntry]:
    """Return the entries with the system libraries moved to the bundle's `spare` folder.

    Symbolic links are dropped too. A USB stick's file system cannot store them, and each package
    finds its libraries without them.
    """
    system = _system_libraries()
    remaining = [entry for entry in files if _stays_in_place(entry, system)]
    order = _load_order(remaining, system)
    listing = BUILD / "order.txt"
    listing.write_text("\n".join(order) + "\n", "utf-8")
    fallbacks = [(f"spare/{name}", system[name], "BINARY") for name in order]
    for pattern in _X_FILES:
        for path in _X_LOCALES.glob(pattern):
            fallbacks.append((f"spare/locale/{path.relative_to(_X_LOCALES)}", str(path), "DATA"))
    return [*remaining, *fallbacks, ("spare/order.txt", str(listing), "DATA")]
