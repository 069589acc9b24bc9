"""The folder of outside files that `python run.py check-samples FOLDER` checks Cogbat against."""

import os
from pathlib import Path

SAMPLES = Path(os.environ["COGBAT_SAMPLES"])
