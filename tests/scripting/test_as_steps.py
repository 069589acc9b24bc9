"""A script as a step of a protocol: its tag, its package, its recordings and its merged results."""

import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from cogbat import read_results
from cogbat_core.backends.virtual.stage import ABORT
from cogbat_core.errors import Status
from cogbat_core.results.folder import recover
from cogbat_core.task.script import script_tag
from cogbat_dispatcher.sync import sync
from support.harness import column, picture, present_to, rows_of, write
from support.scripts import TimedStage, sound

NAMING = """\
EditDialog set "Which set?" a
If "$set equals a" "StimulusList l lists/a.txt"
If "$set equals b" "StimulusList l lists/b.txt"
LabelListColumn 1 name
JoinStrings file "../pictures $path_separator $name .png"
ImageEvent show $file
JoinStrings cue "cue- $set .wav"
PlaySoundEvent cue $cue
JoinStrings out "sound_files $path_separator $name .wav"
RecordSoundEvent toggle $out
WaitEvent press "until key any"
DataEvent save
DataColumn $name
TrialEvent trial
AddEvent cue
AddEvent toggle
AddEvent show
AddEvent press
AddEvent save
AddEvent toggle
BlockEvent all "until list end"
AddEvent trial
Start all
"""


def step(task, file, extra=""):
    return f'[[step]]\ntask = "{task}"\n[step.parameters]\nfile = "{file}"\n{extra}\n'


def write_naming_task():
    write("lab/own/Naming.flx", NAMING)
    write("lab/own/lists/a.txt", "cat\ndog\n")
    write("lab/own/lists/b.txt", "owl\n")
    for name in ("cat", "dog", "owl", "unused"):
        picture(f"lab/pictures/{name}.png")
    for name in "ab":
        sound(f"lab/own/cue-{name}.wav")


@pytest.mark.parametrize(
    ("file", "tag"),
    [
        ("a\\b/My task (2).flx", "My task _2"),
        ("old.opensesame.tar.gz", "old"),
        ("con.toml", "xcon"),
        ("....flx", "Script"),
    ],
)
def test_the_tag_is_the_files_stem_made_safe(file, tag):
    assert script_tag(file) == tag


def test_packing_finds_every_file_and_the_package_needs_no_other(cogbat):
    write_naming_task()
    picture("lab/own/logo.png")
    write("lab/own/items.csv", "pic\n../pictures/cat\n")
    write(
        "lab/own/See.toml",
        'instruction_text = "Look ![](logo.png)"\ntrial = "@?pic !t"\ntable = "items.csv"',
    )
    write(
        "lab/Study.sched",
        step("FLXLab", "own/Naming.flx") + step("TrialString", "own/See.toml") * 2,
    )
    assert cogbat("pack", "lab/Study.sched").status == 0
    shutil.move("lab/Study.zip", "Study.zip")
    shutil.rmtree("lab")
    names = {name.partition("Naming/")[2] for name in zipfile.ZipFile("Study.zip").namelist()}
    assert names - {""} == {
        *("Naming.flx", "lists/a.txt", "lists/b.txt", "cue-a.wav", "cue-b.wav"),
        *("pictures/cat.png", "pictures/dog.png", "pictures/owl.png"),
    }
    assert cogbat("check", "Study.zip").err == ""
    assert cogbat("simulate", "Study.zip", "--subjects=2", "--sessions=1", "--out=sim").status == 0
    results = read_results("sim")
    assert list(results["Naming"].trials["name"]) == ["cat", "dog"] * 2
    assert list(results["See"].runs["SessBlockID"]) == [1, 2, 1, 2]
    assert results.checks.empty
    assert all(
        Path("sim/Study/Results/Recordings", name).is_file()
        for name in results["Naming"].trials["Recording"]
    )
    assert cogbat("report", "sim", "--out=r.html").status == 0


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs an administrator")
@pytest.mark.parametrize("route", ["../../../../secret.txt", "{absolute}", "link.txt"])
def test_once_packed_a_script_reads_nothing_outside(route, cogbat):
    secret = write("secret.txt", "x").absolute()
    script = f"LoadTextFromFile t {route.format(absolute=secret)}\nTextEvent e $t\nStart e"
    write("Study/TaskData/FLXLab/s/s.flx", script)
    Path("Study/TaskData/FLXLab/s/link.txt").symlink_to(secret)
    write("Study/Study.dispatch", step("FLXLab", "TaskData/FLXLab/s/s.flx"))
    assert "is not in" in cogbat("check", "Study").err


def test_two_scripts_cannot_share_a_tag_by_accident(cogbat):
    for name in ("a/task.toml", "b/task.toml", "stroop.toml"):
        write(name, 'trial = "+ #1"')
    first = step("TrialString", "a/task.toml")
    write(
        "S.sched",
        first
        + step("TrialString", "b/task.toml")
        + step("TrialString", "stroop.toml")
        + '[[step]]\ntask = "Stroop"',
    )
    assert cogbat("check", "S.sched").err.count("would both have the TaskID") == 2
    write("S.sched", first + step("TrialString", "b/task.toml", 'tag = "Other"'))
    assert cogbat("check", "S.sched").status == 0


def test_recordings_stay_with_an_aborted_or_crashed_run():
    write_naming_task()
    presses = [(0.1, "enter"), (1, "x"), (2, ABORT)]
    outcome = present_to(TimedStage(*presses), "R/n.dat", "FLXLab", file="lab/own/Naming.flx")
    assert outcome.status is Status.ABORTED
    saved = sorted(path.name for path in Path("R/Aborted/Recordings").iterdir())
    assert [name.partition(".")[0] for name in saved] == [
        "FLXLab-E-S-1-1-001-cat",
        "FLXLab-E-S-1-1-002-dog",
    ]
    assert column(rows_of(next(Path("R/Aborted").glob("*.dat"))), "Recording") == saved[:1]

    class CrashingStage(TimedStage):
        def stop_recording(self):
            if self.now() > 1.5:
                shutil.copytree("Q", "crashed")
            return super().stop_recording()

    present_to(
        CrashingStage(*presses[:2], (2, "x")), "Q/n.dat", "FLXLab", file="lab/own/Naming.flx"
    )
    recover(Path("crashed"))
    assert len(list(Path("crashed/Aborted/Recordings").iterdir())) == 1
    assert column(rows_of(next(Path("crashed/Aborted").glob("*.dat"))), "name") == ["cat", "dog"]


def test_a_file_gains_columns_and_the_hub_takes_it_and_the_recordings(cogbat):
    def run(rows):
        write("Study/t.toml", f'trial = "a #1"\nrecord = true\nrows = "{rows}"')
        tags = ("--experiment=Study", "--subject=S", "--output=Study/Results/t-Study-S.dat")
        assert cogbat("run", "TrialString", "--file=Study/t.toml", "--simulate", *tags).status == 0
        sync(Path("Study/Study.dispatch"), "hub")

    write("Study/Study.dispatch", step("TrialString", "t.toml"))
    Path("hub").mkdir()
    run("word\\ncat")
    run("size,WORD\\n-1,=dog")
    [dat] = Path("hub").rglob("*.dat")
    trials = [row for row in rows_of(dat) if row["Record"] == "trial"]
    assert [(row["word"], row["size"]) for row in trials] == [("cat", "."), ("'=dog", "-1")]
    assert dat.read_text().count("ExperimentID") == 1
    assert len(list(Path("hub").rglob("Recordings/*.wav"))) == 2
