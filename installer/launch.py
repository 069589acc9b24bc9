"""The entry point of the PyInstaller bundle."""

import contextlib
import ctypes
import os
import sys
from pathlib import Path


def restore_environment() -> None:
    """Undo PyInstaller's changes, so that programs that Cogbat starts do not load its libraries.

    This process has already read its library search path, so it is not affected.
    """
    for name in [name for name in os.environ if name.startswith("_PYI_")]:
        del os.environ[name]
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original_path := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original_path


def load_fallback_libraries(folder: Path) -> None:
    """Load the bundled copy of each library that the system lacks.

    The system's copy is preferred, because a graphics driver only works with that one.
    """
    try:
        system_cache = Path("/etc/ld.so.cache").read_bytes()
    except OSError:
        system_cache = b""
    if b"libX11.so.6\0" not in system_cache and not Path("/usr/share/X11/locale").is_dir():
        os.environ.setdefault("XLOCALEDIR", str(folder / "locale"))
    for name in (folder / "order.txt").read_text("utf-8").split():
        if name.encode() + b"\0" not in system_cache:
            for candidate in (name, str(folder / name)):
                with contextlib.suppress(OSError):
                    ctypes.CDLL(candidate)
                    break


if __name__ == "__main__":
    restore_environment()
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # A missing library is reported when it is first needed.
            load_fallback_libraries(Path(__file__).parent / "spare")

    from cogbat.cli import main

    sys.exit(main())
