import platform
import shutil
import sys

import PyInstaller.__main__

from cogbat import __version__
from cogbat_installer import BUILD, DIST, HERE, ICON, ROOT, icons, linux, macos, manual, windows


def main() -> None:
    icons.draw(ICON)
    shutil.rmtree(papers := BUILD / "papers", ignore_errors=True)
    manual.write(ROOT, papers / "Manual")
    places = ["--distpath", str(DIST), "--workpath", str(BUILD / "work")]
    print("Making the bundle. This takes some minutes.", flush=True)
    # The recipe adds the licences to the papers, for it alone knows what got in.
    PyInstaller.__main__.run(
        [str(HERE / "cogbat.spec"), *places, "--noconfirm", "--clean", "--log-level=ERROR"]
    )
    bundle = DIST / "Cogbat"
    shutil.copytree(papers, bundle, dirs_exist_ok=True)
    system = {"win32": windows, "darwin": macos}.get(sys.platform, linux)
    name = f"Cogbat-{__version__}-{system.NAME}-{platform.machine().lower()}"
    for path in system.package(bundle, name):
        print(f"Made {path} ({path.stat().st_size / 1e6:.0f} MB).")


main()
