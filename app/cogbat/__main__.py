import sys

from cogbat.cli import main

sys.exit(main())
