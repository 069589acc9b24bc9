"""The task contract, the two stages, result files and protocol files."""

import os

__version__ = "0.2.0"

# pygame greets on standard output when imported, and several modules here may be the first to.
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
