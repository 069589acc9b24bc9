"""Build Cogbat for computers that have no Python. The packages for this system go to `dist`."""

import argparse
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import run  # noqa: E402

# A separate environment keeps whatever a developer has installed out of the bundle.
VENV = ROOT / "build" / "venv"
PYTHON = VENV / run.PYTHON.relative_to(run.VENV)
PROGRAMS = {"objdump": "binutils", "xz": "xz-utils"}


def main() -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [name for name in project["optional-dependencies"] if name != "dev"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--without", action="append", default=[], choices=extras, help="an extra to leave out"
    )
    parser.add_argument(
        "--add",
        action="append",
        default=[],
        metavar="PACKAGE",
        help="a plug-in's folder, or a package that an imported experiment needs",
    )
    arguments = parser.parse_args()
    # A system library can only be bundled if it is installed on this computer.
    if missing := run.missing_packages(PROGRAMS):
        run.install_system_packages(missing)
        if run.missing_packages(PROGRAMS):
            return 1
    run.log(f"Setting up {VENV}.")
    requirement = f"{ROOT}[{','.join(name for name in extras if name not in arguments.without)}]"
    pip = (PYTHON, "-m", "pip", "install", "--constraint", ROOT / "constraints.txt")
    create = (sys.executable, "-m", "venv", "--clear", VENV)
    install = (*pip, "--report", VENV / "report.json", "pyinstaller", requirement, *arguments.add)
    if not (run.run_quietly(*create) and run.run_quietly(*install)):
        sys.exit("The packages could not be installed; see the lines above, then start again.")
    return subprocess.call([PYTHON, "-m", "cogbat_installer"], cwd=ROOT / "installer")


if __name__ == "__main__":
    sys.exit(main())
