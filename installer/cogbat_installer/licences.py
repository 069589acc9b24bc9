"""The licences of all that got into the bundle."""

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

_TEXTS = HERE / "licences"
_LICENCE = re.compile(r"(^|/)(licen[cs]|copying|notice|lgpl)[^.]*(\.\w+)?$|-info/licenses/", re.I)
_NO_TEXT = (".py", ".pyc", ".pyi", ".json", ".gz")
_HEAD = """\
Cogbat is under the MIT licence. This copy holds the other people's work that is listed here, all
of it unchanged. Each has a folder with its licence, and its source is published under that name
and version. Those under the LGPL are separate files, which you may replace.

"""


def _texts(package: Distribution) -> Iterator[Path]:
    for file in package.files or ():
        name = file.as_posix()
        if _LICENCE.search(name) and not name.endswith(_NO_TEXT):
            yield Path(str(file.locate()))


def _python() -> Path:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    return next(path for place in places for path in place.glob("LICENSE*.txt"))


def _of_debian(sources: Iterable[Path]) -> dict[str, Path]:
    """By name and version, the copyright files of the packages that these libraries are from."""
    found = {}
    for source in sources:
        asked = ["dpkg-query", "--search", f"*/{source.resolve().name}"]
        name = subprocess.check_output(asked, text=True).partition(": ")[0]
        asked = ["dpkg-query", "--show", "--showformat=${Package} ${Version}", name]
        title = subprocess.check_output(asked, text=True)
        found[title] = Path("/usr/share/doc", title.split()[0], "copyright")
    return found


def write(sources: Iterable[str | None], out: Path) -> None:
    """`sources` are the files that were bundled. A package with no licence text stops the build."""
    used = {Path(each) for each in sources if each}
    notes = tomllib.loads((_TEXTS / "notes.toml").read_text("utf-8"))
    parts = {f"Python {platform.python_version()}": [_python()]}
    diagnostics = {}
    for package in distributions():
        if used.isdisjoint(Path(str(file.locate())) for file in package.files or ()):
            continue
        note = notes.get(package.name.lower().replace("_", "-"), {})
        title = f"{package.name} {package.version}"
        parts[title] = [*_texts(package), *(_TEXTS / f"{n}.txt" for n in note.get("texts", ()))]
        diagnostics[title] = note.get("note", "")
        if not parts[title] and not package.read_text("direct_url.json"):  # Else a lab's own.
            sys.exit(f"{title} has no licence text; give it one in {_TEXTS / 'notes.toml'}.")
    if sys.platform == "linux":
        system = (
            path for path in used if path.parts[1:2] == ("lib",) or "-linux-gnu/" in str(path)
        )
        parts |= {title: [text] for title, text in _of_debian(system).items()}
        parts["Texts that Debian's packages refer to"] = [
            *Path("/usr/share/common-licenses").iterdir()
        ]
    lines = []
    for title, texts in sorted(parts.items(), key=lambda part: part[0].lower()):
        (folder := out / re.sub(r"[^\w.+-]+", "-", title)).mkdir(parents=True)
        for number, text in enumerate(texts):
            name = f"{number}-" * (folder / text.name).exists() + text.name
            shutil.copyfile(text, folder / name)
        lines += [title, *(f"    {line}" for line in diagnostics.get(title, "").splitlines())]
    (out / "README.txt").write_text(_HEAD + "\n".join(lines) + "\n", "utf-8")
