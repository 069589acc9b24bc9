"""For Windows: an installer for one user, and a zip for a stick."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from PIL import Image

from cogbat import __version__
from cogbat_installer import HERE, ICON, ROOT

NAME = "windows"


def removals(bundle: Path) -> str:
    """The uninstaller's lines. It names each file, so that it cannot take one of the user's."""
    lines = []
    for path in sorted(bundle.rglob("*"), reverse=True):
        name = str(PureWindowsPath(path.relative_to(bundle))).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{name}"\n')
    return "".join(lines)


def setup(bundle: Path, icon: Path, path: Path) -> Path:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=usual)
    if compiler is None:
        sys.exit("The installer needs NSIS; install that, then start again.")
    with tempfile.TemporaryDirectory() as scratch:
        (listing := Path(scratch, "removals.nsh")).write_text(removals(bundle), "utf-8-sig")
        with Image.open(icon) as picture:
            picture.save(ico := Path(scratch, "cogbat.ico"))
        values = {
            "BUNDLE": bundle.absolute() / "*",
            "ICON": ico,
            "KILOBYTES": sum(each.stat().st_size for each in bundle.rglob("*")) // 1024,
            "LICENCE": ROOT / "LICENSE",
            "OUT": path.absolute(),
            "REMOVALS": listing,
            "VERSION": __version__,
        }
        defined = [f"-D{name}={value}" for name, value in values.items()]
        script = str(HERE / "windows" / "cogbat.nsi")
        subprocess.run([compiler, "-V2", "-WX", *defined, script], check=True)
    return path


def package(bundle: Path, name: str) -> Iterator[Path]:
    yield Path(shutil.make_archive(str(bundle.with_name(name)), "zip", bundle.parent, bundle.name))
    yield setup(bundle, ICON, bundle.with_name(f"{name}-setup.exe"))
