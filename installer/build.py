"""Build Cogbat for computers that have no Python. The results, for this system, go to `dist`."""

import argparse
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import run  # noqa: E402

# An environment of its own, so that nothing that a developer has installed gets into the bundle.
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
    given = parser.parse_args()
    # Only libraries that this computer has can be carried along.
    if missing := run.missing_packages(PROGRAMS):
        run.install_system_packages(missing)
        if run.missing_packages(PROGRAMS):
            return 1
    run.say(f"Setting up {VENV}.")
    wanted = f"{ROOT}[{','.join(name for name in extras if name not in given.without)}]"
    pip = (PYTHON, "-m", "pip", "install", "--constraint", ROOT / "constraints.txt")
    if not run.succeeds(sys.executable, "-m", "venv", "--clear", VENV) or not run.succeeds(
        *pip, "--report", VENV / "report.json", "pyinstaller", wanted, *given.add
    ):
        sys.exit("The packages could not be installed; see the lines above, then start again.")
    return subprocess.call([PYTHON, "-m", "cogbat_installer"], cwd=ROOT / "installer")


if __name__ == "__main__":
    sys.exit(main())
