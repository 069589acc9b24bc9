import importlib.util
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from support.harness import ROOT


def test_the_wheel_holds_all_that_the_demo_needs():
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(Path.cwd()), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
    assert all(path.name.startswith("cogbat") for path in Path("site").iterdir())
    assert Path("site/cogbat_core/media/fonts/DejaVuSans.ttf").exists()
    program = (
        "import sys, cogbat.cli as c; print(c.__file__); sys.exit(c.main(['demo', '--simulate']))"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path("site").absolute())}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(os.fsencode(Path("site").absolute()))
    assert Path("cogbat-demo/simulated/merged/PVT.tsv").exists()


@pytest.fixture
def script(monkeypatch, tmp_path):
    """Load run.py so that it records its commands in `started` instead of running them."""
    spec = importlib.util.spec_from_file_location("run_script", ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.VENV = tmp_path
    module.PYTHON = tmp_path / "python"
    module.started = []

    def run_quietly(*command):
        module.started.append(" ".join(map(str, command)))
        module.PYTHON.touch()
        return True

    module.run_quietly = run_quietly
    return module


def test_a_second_start_skips_the_set_up(script):
    def steps(testing):
        script.started.clear()
        script.install_python_packages(testing=testing)
        return [command.split(" -m ")[1].split()[0] for command in script.started]

    assert steps(testing=False) == ["venv", "pip"]
    assert steps(testing=False) == []
    assert steps(testing=True) == ["pip"]
    assert steps(testing=True) == steps(testing=False) == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_system_libraries_are_installed_by_root_and_named_to_others(script, monkeypatch, capsys):
    monkeypatch.setattr("shutil.which", lambda name, mode=0: name)
    script.can_load = lambda library: library != "libxcb-cursor.so.0"
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    script.PYTHON.touch()
    script.install_system_packages(script.missing_packages(script.TEST_PROGRAMS))
    assert capsys.readouterr().err.endswith("  sudo apt-get install libxcb-cursor0\n")
    assert script.started == []
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    script.install_system_packages(script.missing_packages(script.TEST_PROGRAMS))
    assert script.started[-1].startswith("apt-get install")
    assert script.started[-1].endswith(" libxcb-cursor0")
