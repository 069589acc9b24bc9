"""The bundle that `installer/build.py` has left in `dist`. Run with `-m bundle`."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cogbat_core.task.registry import task_ids
from support.desktop import TASK_WINDOW, Desktop, until
from support.harness import ROOT, SHORT_PROTOCOL, rows_of, write
from support.imported import inline, osexp
from support.servers import s3_server, sftp_server
from support.study import pack_protocol, run_next_visit

pytestmark = pytest.mark.bundle
BUNDLE = Path(os.environ.get("COGBAT_BUNDLE") or ROOT / "dist/Cogbat")
PROGRAM = shutil.which("cogbat", path=BUNDLE)
TAGS = ("--experiment", "E", "--subject", "S")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def run_bundle(*arguments, **environment):
    command = [PROGRAM, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode()


def test_the_demo_ends_in_a_report_and_leaves_the_program_as_it_was():
    before = {path: path.stat().st_mtime_ns for path in BUNDLE.rglob("*")}
    run_bundle("demo", "--simulate", "--out", "Zoë 测试")
    assert "<svg" in Path("Zoë 测试/simulated/report.html").read_text("utf-8")
    assert {path: path.stat().st_mtime_ns for path in BUNDLE.rglob("*")} == before


def test_every_task_is_there_and_writes_what_it_does_from_source(cogbat):
    listed = run_bundle("tasks")
    assert all(name in listed for name in task_ids())
    for name in ("EveryTask", "OwnTasks"):
        line = ("simulate", ROOT / f"protocols/{name}.sched", "--seed", 3, "--out")
        run_bundle(*line, "bundle")
        cogbat(*line, "source")
    changing = dict.fromkeys(("StartTime", "RunID"))
    files = list(Path("source").rglob("*.dat"))
    assert len(files) > 12
    for path in files:
        from_source, from_bundle = rows_of(path), rows_of(Path("bundle", *path.parts[1:]))
        assert [row | changing for row in from_source] == [row | changing for row in from_bundle]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "sav", "bids"])
def test_each_format_is_written(cogbat, kind):
    cogbat("simulate", write("Exp.sched", SHORT_PROTOCOL), "--out", "study")
    run_bundle("merge", "study", "--out", "out", "--format", kind)
    assert any("PVT" in path.name for path in Path("out").rglob("*"))


def test_an_experiments_code_finds_its_libraries_and_the_extras():
    modules = "sqlite3 decimal csv xml.dom.minidom ssl numpy.fft scipy.stats scipy.signal pandas "
    modules += "av serial pylsl paramiko s3fs pyreadstat soundfile"
    code = f"import {', '.join(modules.split())}\n"
    code += "with open('z.txt', 'w') as file: file.write(str(scipy.stats.norm.ppf(0.975)))"
    script = write("a.osexp", osexp(inline("main", code)))
    run_bundle("run", "OpenSesame", "--file", script, "--allow-code", "--simulate", *TAGS)
    assert Path("z.txt").read_text().startswith("1.9599")


@linux
def test_it_syncs_with_servers(monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    pack_protocol()
    run_next_visit()
    with sftp_server("server") as (address, key, fingerprint):
        run_bundle("sync", "Exp", address, "--key", key, "--trust", fingerprint)
    assert any(Path("server/the hub").rglob("PVT-Exp-S1.dat"))
    with s3_server() as endpoint:
        keys = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test"}
        run_bundle("sync", "Exp", "s3://lab/hub", "--endpoint", endpoint, **keys)
        run_bundle("merge", "s3://lab/hub", "--out", "tables", **keys)
    assert rows_of("tables/PVT.tsv") == rows_of("Exp/Results/PVT-Exp-S1.dat")


def test_documents_in_any_script_are_drawn():
    run_bundle("instruct", write("a.md", "# أحمر\n\nשלום 12"), "--png", "a.png")
    assert Path("a.png").stat().st_size > 1000


def test_it_carries_its_manual_and_its_licences():
    assert "Cogbat" in (BUNDLE / "Manual/index.html").read_text("utf-8")
    listed = (BUNDLE / "Licences/README.txt").read_text("utf-8")
    for name in ("Python", "PySide6_Essentials", "pygame-ce", "numpy", "pyarrow"):
        assert f"\n{name} " in listed
    assert all(any(folder.iterdir()) for folder in BUNDLE.glob("Licences/*/"))


@linux
def test_it_fits_a_stick_with_no_links_and_no_letter_case():
    paths = list(BUNDLE.rglob("*"))
    assert not any(path.is_symlink() for path in paths)
    assert len({str(path).lower() for path in paths}) == len(paths)


@linux
def test_a_visit_in_real_windows_gives_an_outside_program_none_of_the_bundled_libraries(tmp_path):
    command = json.dumps(["sh", "-c", "env > seen.txt"])
    pack_protocol(
        f'[[step]]\ntask = "External"\nparameters.command = {command}\n'
        '[[step]]\ntask = "Questionnaire"'
    )
    desktop = Desktop(tmp_path)
    try:
        process = desktop.start(PROGRAM, "Exp.zip", "--subject", "S1", "--start")
        desktop.await_window("Run other programs?")
        desktop.key("alt+a")
        until(lambda: any(Path("Exp/Results/Journal").glob("*.running")), "the next step")
        desktop.await_window(TASK_WINDOW)
        desktop.key("2", "Return")
        assert process.wait(30) == 0
    finally:
        desktop.close()
    assert rows_of("Exp/Results/Questionnaire-Exp-S1.dat")[0]["Value"] == "2.000000"
    assert "_internal" not in Path("Exp/seen.txt").read_text()
