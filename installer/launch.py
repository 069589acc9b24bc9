"""Where the bundle starts."""

import contextlib
import ctypes
import os
import sys
from pathlib import Path


def forget_the_bundle() -> None:
    """This process has its search path already. Other programs must not get our libraries."""
    for name in [name for name in os.environ if name.startswith("_PYI_")]:
        del os.environ[name]
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if theirs := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = theirs


def load_spares(folder: Path) -> None:
    """Ours stand in for those that the system lacks. A graphics driver needs the system's own."""
    try:
        known = Path("/etc/ld.so.cache").read_bytes()
    except OSError:
        known = b""
    if b"libX11.so.6\0" not in known and not Path("/usr/share/X11/locale").is_dir():
        os.environ.setdefault("XLOCALEDIR", str(folder / "locale"))
    for name in (folder / "order.txt").read_text("utf-8").split():
        if name.encode() + b"\0" not in known:
            for place in (name, str(folder / name)):
                with contextlib.suppress(OSError):
                    ctypes.CDLL(place)
                    break


if __name__ == "__main__":
    forget_the_bundle()
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # What then fails to load is reported as any failure.
            load_spares(Path(__file__).parent / "spare")

    from cogbat.cli import main

    sys.exit(main())
