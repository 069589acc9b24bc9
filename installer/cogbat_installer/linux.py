"""The Linux packages: an archive with an install script, and a Debian package."""

import os
import platform
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from cogbat import __version__
from cogbat_installer import HERE, ROOT
from cogbat_ui.theme import ICON

NAME = "linux"
_CONTROL = """\
Package: cogbat
Version: {version}
Architecture: {architecture}
Maintainer: Cogbat <cogbat@localhost>
Installed-Size: {kilobytes}
Depends: libc6 (>= {glibc}), zlib1g
Recommends: libportaudio2, xdg-utils
Suggests: fonts-noto-cjk
Section: science
Priority: optional
Description: cognitive task battery
 Build a protocol in the editor, run subjects at kiosks with the dispatcher,
 and merge their results. It needs no Python and no network.
"""


def add_install_files(bundle: Path) -> None:
    """Add the install script, the menu entries, and the list of files that uninstalling removes."""
    shutil.copytree(HERE / "linux", bundle, dirs_exist_ok=True)
    icons = bundle / "share/icons/hicolor/scalable/apps"
    icons.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(ICON, icons / "cogbat.svg")
    listing = bundle / "_internal" / "installed.txt"
    listing.touch()  # The list includes itself.
    files = sorted(path.relative_to(bundle) for path in bundle.rglob("*") if not path.is_dir())
    listing.write_text("".join(f"{path}\n" for path in files), "utf-8")
    for path in bundle.rglob("*"):
        path.chmod(0o755 if path.is_dir() or path.name in ("cogbat", "install.sh") else 0o644)


def build_archive(bundle: Path, path: Path) -> Path:
    command = ["tar", "--create", "--xz", "--owner=0", "--group=0", "--sort=name", "--file"]
    environment = os.environ | {"XZ_OPT": "--threads=0"}
    subprocess.run(
        [*command, str(path), "-C", str(bundle.parent), bundle.name], env=environment, check=True
    )
    return path


def build_deb(bundle: Path, folder: Path) -> Path:
    """Build the Debian package in `folder`.

    It needs no scripts: dpkg removes only the files that it installed, and updates the menus.
    """
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        root = Path(scratch, "root")
        program_folder = root / "opt/cogbat"
        shutil.copytree(bundle, program_folder, copy_function=os.link)
        (program_folder / "install.sh").unlink()
        (root / "usr/bin").mkdir(parents=True)
        (root / "usr/bin/cogbat").symlink_to("/opt/cogbat/cogbat")
        share = root / "usr/share"
        (program_folder / "share").rename(share)
        for entry in (share / "applications").iterdir():
            text = entry.read_text("utf-8").replace("@FOLDER@", "/opt/cogbat")
            entry.unlink()  # It is a hard link, so writing to it would change the bundle too.
            entry.write_text(text, "utf-8")
        (share / "doc/cogbat").mkdir(parents=True)
        shutil.copyfile(ROOT / "LICENSE", share / "doc/cogbat/copyright")
        size = sum(path.lstat().st_size for path in root.rglob("*"))
        (root / "DEBIAN").mkdir()
        (root / "DEBIAN/control").write_text(
            _CONTROL.format(
                version=__version__,
                architecture=architecture,
                kilobytes=size // 1024,
                glibc=platform.libc_ver()[1],
            ),
            "utf-8",
        )
        path = folder / f"cogbat_{__version__}_{architecture}.deb"
        subprocess.check_output(["dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, path])
    return path


def package(bundle: Path, name: str) -> Iterator[Path]:
    """Build both packages beside `bundle`, and yield their paths."""
    os.umask(0o022)
    add_install_files(bundle)
    yield build_archive(bundle, bundle.with_name(f"{name}.tar.xz"))
    yield build_deb(bundle, bundle.parent)
