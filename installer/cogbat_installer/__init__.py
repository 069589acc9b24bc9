"""Building the bundle and its installers. `build.py` runs this in a separate environment."""

from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
ROOT = HERE.parent
BUILD = ROOT / "build"
DIST = ROOT / "dist"
ICON = BUILD / "cogbat.png"
