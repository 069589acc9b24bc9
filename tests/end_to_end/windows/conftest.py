import shutil
import sys

import pytest

from support.desktop import Desktop


@pytest.fixture
def desktop(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the virtual desktop is an X server")
    absent = [name for name in ("Xvfb", "openbox", "xdotool") if not shutil.which(name)]
    assert not absent, f"{absent} not installed; `python run.py test` sees to that"
    desktop = Desktop(tmp_path_factory.mktemp("screen"))
    yield desktop
    desktop.close()
