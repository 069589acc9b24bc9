"""Making the bundle and its installers. `build.py` runs this in an environment of its own."""

from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
ICON = BUILD / "cogbat.png"
