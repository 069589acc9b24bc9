"""What the bundle holds that PyInstaller cannot see for itself, and what it is better without."""

import json
import re
import sys
from importlib.metadata import packages_distributions
from importlib.util import find_spec
from pathlib import Path, PurePath

from PyInstaller.utils.hooks import (
    collect_data_files,
    collect_dynamic_libs,
    collect_submodules,
    copy_metadata,
)

from cogbat.examples import example_protocols
from cogbat_installer import spares
from cogbat_installer.spares import Entry

LEFT_OUT = """
    __main__ _tkinter antigravity curses _curses _curses_panel _dbm _gdbm distutils ensurepip
    idlelib lib2to3 nis pydoc_data readline test this tkinter turtle turtledemo venv
    PyInstaller pip pkg_resources setuptools
    PySide6.QtNetwork PySide6.QtTest numpy.distutils pygame.docs pygame.examples pygame.tests
    pyarrow._flight pyarrow.flight pyarrow._substrait pyarrow.substrait pyarrow.tests
""".split()  # noqa: SIM905
# An imported experiment's code may use any part of the first two. The rest load theirs by name.
_WHOLE = ("numpy", "scipy", "av", "fsspec.implementations.local", "pyreadstat", "serial")
_NO_PART = {"__main__", "_pyinstaller", "conftest", "distutils", "tests", "torch"}
_UNUSED = re.compile(
    r"""
      (^|/)(lib)?(Qt6?(Quick|Qml|Pdf|Network|VirtualKeyboard|EglFS|EglFs)|arrow_(python_)?flight)
    | ^PySide6/.*(translations/|plugins/(egldeviceintegrations|generic|networkinformation|tls)/)
    | ^PySide6/.*plugins/.*q(eglfs|linuxfb|minimalegl|vkkhr|vnc|gtk3|pdf|direct2d|\w*virtualkey)
    | ^botocore/data/(?!(s3|sts|sso|sso-oidc|signin)/)[^/]+/
    | ^pyarrow/(include|includes|src|tests)/
    | ^matplotlib/mpl-data/(sample_data|images)/
    | \.dist-info/(RECORD|direct_url\.json)$
    | \.(pyi|pyx|pxd|pxi)$
    """,
    re.VERBOSE,
)


def _asked_for() -> list[str]:
    """Cogbat, and what was added to it."""
    report = json.loads(Path(sys.prefix, "report.json").read_text("utf-8"))
    names = [each["metadata"]["name"] for each in report["install"] if each["requested"]]
    return [name for name in names if name != "pyinstaller"]


def _packages() -> list[str]:
    asked = set(_asked_for())
    return [name for name, owners in packages_distributions().items() if asked & set(owners)]


def modules() -> list[str]:
    def is_wanted(name: str) -> bool:
        return _NO_PART.isdisjoint(name.split("."))

    tops = {*sys.stdlib_module_names, *_packages(), *_WHOLE} - {*LEFT_OUT}
    found = {top: spec for top in sorted(tops) if (spec := find_spec(top))}
    packages = (top for top, spec in found.items() if spec.submodule_search_locations)
    return [*found, *(name for top in packages for name in collect_submodules(top, is_wanted))]


def data() -> list[tuple[str, str]]:
    """Tasks are found through the metadata."""
    found = [(str(example_protocols()), "cogbat_protocols")]
    found += [each for name in _asked_for() for each in copy_metadata(name)]
    return found + [each for name in _packages() for each in collect_data_files(name)]


def libraries() -> list[tuple[str, str]]:
    return [each for name in _packages() for each in collect_dynamic_libs(name)]


def without_slow_hooks(scripts: list[Entry]) -> list[Entry]:
    """These run at every start: one loads Qt, and one has matplotlib list all fonts afresh.

    An .app needs the first, for it keeps Qt's files elsewhere than PySide expects.
    """
    slow = ["pyi_rth_mplconfig", *["pyi_rth_pyside6"] * (sys.platform != "darwin")]
    return [entry for entry in scripts if entry[0] not in slow]


def arranged(files: list[Entry]) -> list[Entry]:
    used = [entry for entry in files if not _UNUSED.search(PurePath(entry[0]).as_posix())]
    return spares.set_apart(used) if sys.platform == "linux" else used
