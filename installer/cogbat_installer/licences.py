"""Collecting the licence of everything in the bundle."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

from cogbat_installer import HERE

_LICENCE_FOLDER = HERE / "licences"
_LICENCE_FILE = re.compile(
    r"(^|/)(licen[cs]|copying|notice|lgpl)[^.]*(\.\w+)?$|-info/licenses/", re.I
)
_NON_TEXT_SUFFIXES = (".py", ".pyc", ".pyi", ".json", ".gz")
_README_INTRO = """\
Cogbat is under the MIT licence. This copy holds the other people's work that is listed here, all
of it unchanged. Each has a folder with its licence, and its source is published under that name
and version. Those under the LGPL are separate files, which you may replace.

"""


def _licence_files(package: Distribution) -> Iterator[Path]:
    for file in package.files or ():
        name = file.as_posix()
        if _LICENCE_FILE.search(name) and not name.endswith(_NON_TEXT_SUFFIXES):
            yield Path(str(file.locate()))


def _python_licence() -> Path:
    folders = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    return next(path for folder in folders for path in folder.glob("LICENSE*.txt"))


def _debian_licences(sources: Iterable[Path]) -> dict[str, Path]:
    """Return the copyright file of each library's Debian package, by package name and version."""
    found = {}
    for source in sources:
        command = ["dpkg-query", "--search", f"*/{source.resolve().name}"]
        name = subprocess.check_output(command, text=True).partition(": ")[0]
        command = ["dpkg-query", "--show", "--showformat=${Package} ${Version}", name]
        title = subprocess.check_output(command, text=True)
        found[title] = Path("/usr/share/doc", title.split()[0], "copyright")
    return found


def write(sources: Iterable[str | None], out: Path) -> None:
    """Write the licences for the bundled files in `sources` to the folder `out`.

    The build stops if a published package has no licence text.
    """
    bundled = {Path(source) for source in sources if source}
    notes = tomllib.loads((_LICENCE_FOLDER / "notes.toml").read_text("utf-8"))
    licences = {f"Python {platform.python_version()}": [_python_licence()]}
    remarks = {}
    for package in distributions():
        if bundled.isdisjoint(Path(str(file.locate())) for file in package.files or ()):
            continue
        note = notes.get(package.name.lower().replace("_", "-"), {})
        title = f"{package.name} {package.version}"
        licences[title] = [
            *_licence_files(package),
            *(_LICENCE_FOLDER / f"{name}.txt" for name in note.get("texts", ())),
        ]
        remarks[title] = note.get("note", "")
        # A package that was installed from a folder is the lab's own, and needs no licence.
        if not licences[title] and not package.read_text("direct_url.json"):
            sys.exit(
                f"{title} has no licence text; give it one in {_LICENCE_FOLDER / 'notes.toml'}."
            )
    if sys.platform == "linux":
        system = (
            path for path in bundled if path.parts[1:2] == ("lib",) or "-linux-gnu/" in str(path)
        )
        licences |= {title: [text] for title, text in _debian_licences(system).items()}
        licences["Texts that Debian's packages refer to"] = [
            *Path("/usr/share/common-licenses").iterdir()
        ]
    lines = []
    for title, texts in sorted(licences.items(), key=lambda part: part[0].lower()):
        folder = out / re.sub(r"[^\w.+-]+", "-", title)
        folder.mkdir(parents=True)
        for number, text in enumerate(texts):
            name = text.name
            if (folder / name).exists():
                name = f"{number}-{name}"
            shutil.copyfile(text, folder / name)
        lines += [title, *(f"    {line}" for line in remarks.get(title, "").splitlines())]
    (out / "README.txt").write_text(_README_INTRO + "\n".join(lines) + "\n", "utf-8")
