"""What `check`, `pack` and the dispatcher report about code and files from outside a folder."""

import sys
from pathlib import Path

import pytest

from cogbat_core.protocol.package import unpack
from cogbat_core.protocol.schedule import read_schedule
from cogbat_dispatcher.agreement import agreement_question
from support.harness import picture, write
from support.imported import inline, osexp, part, psyexp

PVT = '[[step]]\ntask = "PVT"\n'
CODE = '[[step]]\ntask = "OpenSesame"\nparameters = {file = "Own.osexp", allow_code = true}\n'
EXTERNAL = '[[step]]\ntask = "External"\nparameters.command = ["other", "-x"]\n'
NOTICE = "Step 2 (Own) contains Python code, in Own.osexp."


def schedule(*steps):
    write("Own.osexp", osexp(inline("main", "x = 1")))
    return write("Study.sched", "".join(steps))


def test_check_and_pack_name_the_step_with_python(cogbat):
    assert NOTICE in cogbat("pack", schedule(PVT, CODE)).out
    for path in ("Study.sched", "Study.zip", unpack(Path("Study.zip")).parent):
        result = cogbat("check", path)
        assert result.status == 0
        assert NOTICE in result.out


def test_check_and_pack_name_an_outside_program_and_are_silent_otherwise(cogbat):
    for command in ("check", "pack"):
        message = cogbat(command, schedule(PVT, EXTERNAL)).out
        assert "Step 2 (External) runs an outside program: " in message
        assert "Python" not in message
        assert "trust" not in cogbat(command, schedule(PVT)).out


@pytest.mark.parametrize(
    ("steps", "title"),
    [
        ((CODE,), "Run Python code?"),
        ((EXTERNAL,), "Run other programs?"),
        ((CODE, EXTERNAL), "Run Python code and other programs?"),
    ],
)
def test_the_dispatchers_question(steps, title):
    asked, text = agreement_question(read_schedule(schedule(PVT, *steps)))
    assert asked == title
    assert (NOTICE in text) == (CODE in steps)


def test_the_text_that_is_hashed_for_a_kiosks_agreement():
    assert read_schedule(schedule(CODE)).steps[0].programs == ("the Python code in Own.osexp",)


SCRIPTS = {
    "TrialString": ("own.toml", lambda name: f"trial = '@\"{name}\" #100'"),
    "instructions": ("own.toml", lambda name: f"trial = 'a #1'\ninstruction_text = '![]({name})'"),
    "FLXLab": ("own.flx", lambda name: f'ImageEvent show "{name}"\nStart show'),
    "PsychoPy": ("own.psyexp", lambda name: psyexp(r=[part("Image", "a", 0, 1, image=name)])),
    "OpenSesame": (
        "own.osexp",
        lambda name: osexp(f'define sketchpad main\n  draw image 0 0 "{name}"'),
    ),
}


@pytest.mark.parametrize("route", ["inside", "parent", "absolute", "link", "linked folder"])
@pytest.mark.parametrize("kind", SCRIPTS)
def test_a_file_from_outside_the_scripts_folder_is_named(cogbat, kind, route):
    secret = picture("private/secret.png").resolve()
    picture("lab/inside.png")
    if "link" in route:
        if sys.platform == "win32":
            pytest.skip("Making a link takes special rights on Windows.")
        Path("lab/link.png").symlink_to(secret)
        Path("lab/linked").symlink_to(secret.parent)
    names = {
        "inside": "../lab/inside.png",
        "parent": "../private/secret.png",
        "absolute": secret.as_posix(),
        "link": "link.png",
        "linked folder": "linked/secret.png",
    }
    file, script = SCRIPTS[kind]
    write(f"lab/{file}", script(names[route]))
    task = "TrialString" if kind == "instructions" else kind
    write("lab/Study.sched", f'[[step]]\ntask = "{task}"\nparameters.file = "{file}"\n')
    for command in ("check", "pack"):
        result = cogbat(command, "lab/Study.sched")
        assert result.status == 0
        assert (f"1 file from outside its folder: {secret}." in result.err) == (route != "inside")
    packed = cogbat("check", "lab/Study.zip")
    assert packed.status == 0
    assert "outside" not in packed.err
