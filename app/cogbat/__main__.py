"""The entry point for `python -m cogbat`."""

import sys

from cogbat.cli import main

sys.exit(main())
