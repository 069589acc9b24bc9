import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.harness import (
    ROOT,
    SHORT_PROTOCOL,
    cells,
    column,
    no_display,
    rows_of,
    snapshot,
    write,
)
from support.study import runs_in

TAGS = ("--experiment", "E", "--subject", "S")


def in_a_new_process(*arguments, python=(), **environment):
    command = [sys.executable, *python, "-m", "cogbat", *arguments]
    return subprocess.run(command, capture_output=True, env={**os.environ, **environment})


def test_tasks_lists_them_and_describes_one(cogbat):
    assert all(name in cogbat("tasks").out for name in ("DSPAN", "NBack", "PVT", "Stroop"))
    page = " ".join(cogbat("tasks", "pvt").out.split())
    assert "block_duration" in page
    assert "J BlockNo" in page
    assert "AB RValue" in page


@pytest.mark.skipif(sys.platform != "linux", reason="its pictures are drawn on Linux")
def test_the_task_reference_is_current():
    done = subprocess.run([sys.executable, ROOT / "docs/make.py", "--check"], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_run_takes_its_tags_and_parameters_from_flags(cogbat):
    flags = "--session 3 --sess-block 2 --task-id Warm --preset brief --block-duration 7,5"
    result = cogbat("run", "pvt", *TAGS, *flags.split(), "--no-mouse", "--seed", 9, "--simulate")
    assert result.status == 0
    first = rows_of("Results/Warm-E-S.dat")[0]
    assert list(first.values())[:5] == ["E", "S", "3", "Warm", "2"]
    wanted = {"block_duration=7.5", "delay_to=4", "mouse=false", "seed=9"}
    assert wanted <= set(first["Parameters"].split(","))
    assert first["Flags"] == "simulated"


def test_run_keeps_one_file_for_one_subject(cogbat):
    for subject in ("AB01", "ab01 "):
        cogbat("run", "NBack", "--experiment", "E", "--subject", subject, "--simulate")
    [dat] = Path("Results").glob("*.dat")
    assert column(rows_of(dat), "SubjectID") == ["AB01"] * 122


@pytest.mark.parametrize(
    ("line", "fragments"),
    [
        ("run PTV --experiment E --subject S", ["no task 'PTV'", "PVT"]),
        ("run PVT --experiment E --subject S --blocks 0", ["blocks cannot be '0'", "1 to 1000"]),
        ("run PVT --experiment E --subject S --delay-from 11", ["delay_to", "delay_from"]),
        ("run PVT --experiment E --subject S --colour red", ["--colour", "run PVT --help"]),
        ("run PVT --experiment E --subject S --session 0", ["--session"]),
        ("run PVT --experiment E --subject a/b", ["'a/b'", "letters and digits"]),
        ("run PVT --experiment E --subject CON", ["reserved by Windows"]),
        ("run PVT --experiment E", ["--subject"]),
        pytest.param(
            "run PVT --experiment E --subject S", ["no display", "--simulate"], marks=no_display
        ),
        ("run PVT --experiment E --subject S --simulate --output Good.sched", ["header"]),
        ("run PVT --experiment E --subject S --simulate --output Good.sched/x", ["Cannot write"]),
        ("tasks Nope", ["no task 'Nope'"]),
        ("pack Bad.sched", ["Bad.sched, line 2", "no task 'Nope'"]),
        ("pack Missing.sched", ["Missing.sched"]),
        ("simulate Bad.sched --out x", ["Bad.sched, line 2"]),
        ("simulate Good.sched --out Good.sched/x", ["Cannot write"]),
        ("dispatch Bad.zip", ["Bad.zip is damaged"]),
        ("dispatch Good.sched", ["cogbat pack"]),
        ("dispatch .", ["no .dispatch file"]),
        ("dispatch Bad.zip --subject S01.", ["'S01.'"]),
        ("dispatch Bad.zip --start", ["--start needs --subject"]),
        ("merge .", ["--out"]),
        ("frobnicate", ["frobnicate", "cogbat --help"]),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(line, fragments, cogbat):
    write("Good.sched", SHORT_PROTOCOL)
    write("Bad.sched", '[[step]]\ntask = "Nope"\n')
    write("Bad.zip", "PK, but no more")
    before = snapshot("."), sorted(Path().rglob("*"))
    result = cogbat(*line.split())
    assert result.refused(*fragments), result
    assert (snapshot("."), sorted(Path().rglob("*"))) == before


def test_check_lists_the_steps_or_every_problem(cogbat):
    write("Exp.sched", SHORT_PROTOCOL)
    cogbat("pack", "Exp.sched")
    for file in ("Exp.sched", "Exp.zip"):
        assert "2. PVT (block_duration=10 s), after PVT.md" in cogbat("check", file).out
    write("Exp.sched", SHORT_PROTOCOL.replace("level = 1", "level = 0").replace("PVT", "PVC"))
    result = cogbat("check", "Exp.sched")
    assert result.status == 1
    assert [line.split(" (")[0] for line in result.err.splitlines()] == [
        "Exp.sched, line 7",
        "Exp.sched, line 12",
    ]


def test_a_simulated_study_repeats_with_its_seed(cogbat):
    write("Exp.sched", SHORT_PROTOCOL)

    def study(out, seed):
        cogbat(
            "simulate", "Exp.sched", "--subjects=2", "--sessions=2", "--out", out, "--seed", seed
        )
        dat = f"{out}/Exp/Results/PVT-Exp-SIM002.dat"
        assert runs_in(dat) == ["1.1", "2.1"]
        return [cells(row, "Delay RespTime") for row in rows_of(dat)]

    assert study("a", 5) == study("b", 5) != study("c", 6)


@no_display
def test_with_no_display_the_demo_simulates_and_says_so(cogbat):
    result = cogbat("demo")
    assert result.status == 0
    assert "no display, so simulated subjects" in result.out
    merged = Path("cogbat-demo/simulated/merged")
    assert str(merged.absolute()) in result.out
    for task in ("PVT", "Stroop", "NBack", "DSPAN"):
        assert runs_in(merged / f"{task}.tsv") == ["1.1", "2.1"] * 6
    assert result.out.rstrip().endswith(str(merged.with_name("report.html").absolute()))
    assert "Stroop effect (ms)" in merged.with_name("report.html").read_text("utf-8")


@no_display
def test_with_no_display_the_dispatcher_says_so(cogbat):
    cogbat("pack", write("Exp.sched", SHORT_PROTOCOL))
    done = in_a_new_process("dispatch", "Exp.zip", QT_QPA_PLATFORM="xcb")
    assert done.returncode % 256 == 255
    assert done.stderr.startswith(b"Cogbat cannot open a window")


def test_starting_a_task_imports_nothing_heavy():
    flags = ("--trials=1", "--targets=0", "--letter-time=1", "--inter-letter-time=0")
    timed = ("-X", "importtime")
    done = in_a_new_process("run", "NBack", *TAGS, *flags, python=timed, SDL_VIDEODRIVER="dummy")
    assert done.returncode == 0
    imported = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert "pygame" in imported
    assert not {"pandas", "pyarrow", "scipy", "PySide6", "cogbat_tasks.pvt"} & imported


@pytest.mark.skipif(sys.platform != "linux", reason="sets a POSIX locale")
def test_any_path_in_any_locale_gives_the_same_bytes():
    def stable_cells(folder, **locale):
        schedule = write(Path(folder, "Exp.sched"), SHORT_PROTOCOL)
        for line in (
            ("pack", schedule),
            ("simulate", schedule.with_suffix(".zip"), "--seed", "3", "--out", folder),
            ("merge", folder, "--out", folder),
        ):
            done = in_a_new_process(*line, **locale)
            assert (done.returncode, done.stderr) == (0, b"")
        rows = rows_of(Path(folder, "PVT.tsv"))
        return [{**row, "StartTime": "", "RunID": ""} for row in rows]

    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert stable_cells("Zoë 测试", **ascii_only) == stable_cells("plain", LC_ALL="C.UTF-8")
