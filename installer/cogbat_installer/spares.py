"""Linux's own libraries. The bundle has spares of those that it needs, which `launch.py` loads."""

import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from cogbat_installer import BUILD

Entry = tuple[str, str, str]
"""PyInstaller's: a place in the bundle, the file to put there, and its kind."""

# Python needs these before it can load any spare.
_FIRST = ("libpython", "libffi.", "libz.")
_GLIBC = re.compile(r"ld-linux|lib(c|m|dl|rt|util|pthread|resolv|mvec|anl)\.so")
# SDL asks for these only once it runs.
_ASKED_FOR_LATER = (
    "libXext.so.6 libXcursor.so.1 libXi.so.6 libXfixes.so.3 libXrandr.so.2 libXss.so.1"
)
# Without these, a spare libX11 gives SDL no dialog and no window title.
_X_LOCALES = Path("/usr/share/X11/locale")
_X_FILES = ("*.dir", "locale.alias", "C/*", "iso8859-1/*", "en_US.UTF-8/*")


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _needs(library: str) -> list[str]:
    return re.findall(r"NEEDED +(\S+)", _output("objdump", "-p", library))


def _of_the_system() -> dict[str, str]:
    listed = re.findall(r"(\S+) \(libc6,.*\) => (\S+)", _output("/sbin/ldconfig", "-p"))
    return dict(reversed(listed))


def set_apart(files: list[Entry]) -> list[Entry]:
    """Links go too: a stick's file system has none, and each package finds its own libraries."""
    system = _of_the_system()

    def is_kept(name: str, source: str, kind: str) -> bool:
        is_theirs = kind == "BINARY" and "/" not in name and not source.startswith(sys.prefix)
        is_theirs = is_theirs and name in system and not name.startswith(_FIRST)
        return kind != "SYMLINK" and not is_theirs

    kept = [entry for entry in files if is_kept(*entry)]
    own = {Path(name).name for name, _, _ in kept}
    wanted = _ASKED_FOR_LATER.split()
    wanted += (n for _, path, kind in kept if kind in ("BINARY", "EXTENSION") for n in _needs(path))
    needs: dict[str, list[str]] = {}
    for name in wanted:  # It grows on the way.
        if name in system and name not in own and name not in needs and not _GLIBC.match(name):
            needs[name] = _needs(system[name])
            wanted += needs[name]
    order = [name for name in TopologicalSorter(needs).static_order() if name in needs]
    (listing := BUILD / "order.txt").write_text("\n".join(order) + "\n", "utf-8")
    spares = [(f"spare/{name}", system[name], "BINARY") for name in order]
    for path in (path for pattern in _X_FILES for path in _X_LOCALES.glob(pattern)):
        spares.append((f"spare/locale/{path.relative_to(_X_LOCALES)}", str(path), "DATA"))
    return [*kept, *spares, ("spare/order.txt", str(listing), "DATA")]
