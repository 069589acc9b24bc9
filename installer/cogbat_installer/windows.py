"""The Windows packages: a per-user installer, and a zip for a USB stick."""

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


def uninstall_commands(bundle: Path) -> str:
    """Return the uninstaller's NSIS commands. They name each file, so no user's file is deleted."""
    lines = []
    for path in sorted(bundle.rglob("*"), reverse=True):
        name = str(PureWindowsPath(path.relative_to(bundle))).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{name}"\n')
    return "".join(lines)


def build_installer(bundle: Path, icon: Path, path: Path) -> Path:
    """Compile the installer with NSIS, and write it to `path`."""
    default_folder = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=default_folder)
    if compiler is None:
        sys.exit("The installer needs NSIS; install that, then start again.")
    with tempfile.TemporaryDirectory() as scratch:
        listing = Path(scratch, "removals.nsh")
        listing.write_text(uninstall_commands(bundle), "utf-8-sig")
        ico = Path(scratch, "cogbat.ico")
        with Image.open(icon) as picture:
            picture.save(ico)
        values = {
            "BUNDLE": bundle.absolute() / "*",
            "ICON": ico,
            "KILOBYTES": sum(file.stat().st_size for file in bundle.rglob("*")) // 1024,
            "LICENCE": ROOT / "LICENSE",
            "OUT": path.absolute(),
            "REMOVALS": listing,
            "VERSION": __version__,
        }
        definitions = [f"-D{name}={value}" for name, value in values.items()]
        script = str(HERE / "windows" / "cogbat.nsi")
        subprocess.run([compiler, "-V2", "-WX", *definitions, script], check=True)
    return path


def package(bundle: Path, name: str) -> Iterator[Path]:
    """Build both packages beside `bundle`, and yield their paths."""
    yield Path(shutil.make_archive(str(bundle.with_name(name)), "zip", bundle.parent, bundle.name))
    yield build_installer(bundle, ICON, bundle.with_name(f"{name}-setup.exe"))
