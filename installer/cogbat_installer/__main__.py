"""Build the bundle with PyInstaller, and package it for this system."""

import platform
import shutil
import sys

import PyInstaller.__main__

from cogbat import __version__
from cogbat_installer import BUILD, DIST, HERE, ICON, ROOT, icons, linux, macos, manual, windows


def main() -> None:
    icons.draw(ICON)
    documents = BUILD / "documents"
    shutil.rmtree(documents, ignore_errors=True)
    manual.write(ROOT, documents / "Manual")
    path_options = ["--distpath", str(DIST), "--workpath", str(BUILD / "work")]
    print("Making the bundle. This takes some minutes.", flush=True)
    # The spec file adds the licences to the documents, because only it knows what was bundled.
    PyInstaller.__main__.run(
        [str(HERE / "cogbat.spec"), *path_options, "--noconfirm", "--clean", "--log-level=ERROR"]
    )
    bundle = DIST / "Cogbat"
    shutil.copytree(documents, bundle, dirs_exist_ok=True)
    system = {"win32": windows, "darwin": macos}.get(sys.platform, linux)
    name = f"Cogbat-{__version__}-{system.NAME}-{platform.machine().lower()}"
    for path in system.package(bundle, name):
        print(f"Made {path} ({path.stat().st_size / 1e6:.0f} MB).")


main()
