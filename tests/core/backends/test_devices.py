"""Serial boxes on a pseudo-terminal, a virtual gamepad, and a real LSL inlet on the loopback."""

import contextlib
import ctypes
import json
import os
import select
import subprocess
import sys
import uuid
from pathlib import Path

import pygame
import pytest

from cogbat_core.backends.real import sdl
from cogbat_core.backends.real.devices.gamepad import Gamepad
from cogbat_core.backends.real.devices.port import SerialPort
from cogbat_core.backends.real.hardware import Hardware, hardware_file, read_hardware, save_hardware
from cogbat_core.backends.real.window import open_stage
from cogbat_core.errors import CogbatError
from cogbat_core.results.cells import read_pairs
from cogbat_core.stimuli.basic import Disc
from cogbat_core.stimuli.screen import Screen
from support.harness import column, present_to, rows_of, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses a pseudo-terminal")
TAGS = ("--experiment", "E", "--subject", "S")
QUICK = {"level": 1, "trials": 3, "targets": 1, "letter_time": 30, "inter_letter_time": 30}
QUICK_FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in QUICK.items()]


@pytest.fixture(autouse=True)
def _dummy_video_driver(own_folders, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


class SerialBox:
    """The far end of a serial cable."""

    def __init__(self):
        self._far, self._near = os.openpty()
        self.port = os.ttyname(self._near)

    def send(self, data):
        os.write(self._far, data)
        select.select([self._near], [], [], 5)

    def received(self):
        data = b""
        while select.select([self._far], [], [], 0.1)[0]:
            data += os.read(self._far, 1000)
        return list(data)

    def unplug(self):
        if self.port:
            os.close(self._far)
            os.close(self._near)
        self.port = ""


@pytest.fixture
def box():
    box = SerialBox()
    yield box
    box.unplug()


def test_a_run_sends_its_start_each_onset_and_its_end(box, cogbat):
    assert cogbat("hardware", "--marker-port", box.port, "--marker-pulse", 0).status == 0
    assert cogbat("run", "NBack", *TAGS, *QUICK_FLAGS).status == 0
    # The cue and four letters.
    assert box.received() == [1, 4, 4, 4, 4, 4, 2]
    assert read_pairs(rows_of("Results/NBack-E-S.dat")[0]["Provenance"])["devices"] == "markers"


def test_one_box_takes_pulses_and_gives_responses(box):
    save_hardware(Hardware(marker_port=box.port, box_port=box.port, box_keys="2=f"))
    with open_stage(Path()) as stage:
        stage.pause(stage.show(Screen((Disc(10),))) + 0.05)
        box.send(b"2")
        assert stage.wait(stage.now() + 5, keys="df").key == "f"
        stage.mark("at once", 64)
    assert box.received() in ([4, 0, 8, 72, 0], [4, 0, 8, 0, 64, 0])


@pytest.mark.parametrize(
    ("sends", "data", "keys"),
    [
        ("characters", b"A\r\n1\x03 \xff", ["a", "left", "3", "space", "other"]),
        ("characters", b"\r", ["enter"]),
        ("bits", bytes([0, 1, 1, 5, 4, 0, 128]), ["left", "3", "8"]),
    ],
)
def test_bytes_from_a_button_box_become_keys(sends, data, keys, box):
    hardware = Hardware(box_port=box.port, box_sends=sends, box_keys="1=left")
    with contextlib.closing(SerialPort(box.port, hardware)) as port:
        box.send(data)
        assert [press.key for press in port.poll(0)] == keys


@pytest.mark.parametrize(
    ("flags", "named"),
    [(["--box-port", "no-port"], "the port no-port for buttons"), (["--gamepad"], "no gamepad")],
)
def test_a_missing_device_is_named_before_the_first_trial(flags, named, cogbat):
    cogbat("hardware", *flags)
    assert cogbat("run", "NBack", *TAGS).refused(named, "Hardware")
    assert not Path("Results").exists()
    assert cogbat("run", "NBack", *TAGS, "--simulate").status == 0


@pytest.mark.parametrize("role", ["marker_port", "box_port"])
def test_a_box_that_vanishes_flags_the_run_and_loses_nothing(role, box):
    save_hardware(Hardware(**{role: box.port}))
    with open_stage(Path()) as stage:
        mark = stage.mark

        def unplugging(label, *more):
            mark(label, *more)
            if label == "trial 1":
                box.unplug()

        stage.mark = unplugging
        outcome = present_to(stage, "x.dat", "NBack", **QUICK)
    assert (outcome.status, "Cogbat lost the port" in outcome.message) == (0, True)
    lost = ["device-lost" in flags for flags in column(rows_of("x.dat"), "Flags")]
    assert lost == [False, True, True, True]


def test_a_gamepad_gives_presses_and_is_missed_when_unplugged(monkeypatch):
    library = sdl._library()
    reconnect = Gamepad.reconnect
    library.SDL_JoystickOpen.restype = ctypes.c_void_p

    def plugged_in(gamepad):
        library.SDL_JoystickAttachVirtual(1, 0, 4, 1)
        reconnect(gamepad)

    monkeypatch.setattr(Gamepad, "reconnect", plugged_in)
    save_hardware(Hardware(gamepad=True, gamepad_keys="2=k"))
    with open_stage(Path()) as stage:
        pad = ctypes.c_void_p(library.SDL_JoystickOpen(0))
        stage.pause(stage.show(Screen()) + 0.05)

        def after(change, *values):
            change(pad, *values)
            return stage.wait(stage.now() + 5).key

        assert after(library.SDL_JoystickSetVirtualButton, 1, 1) == "k"
        assert after(library.SDL_JoystickSetVirtualButton, 3, 1) == "button4"
        assert after(library.SDL_JoystickSetVirtualHat, 0, pygame.HAT_LEFT) == "left"
        assert "device-lost" not in stage.flags
        library.SDL_JoystickDetachVirtual(0)
        stage.pause(stage.now() + 0.05)
        assert "the gamepad" in stage.end_run("").notice


LOOPBACK_ONLY = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {}
[log]
level = -2
"""
RECORDER = """
import json, sys, pylsl
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "Cogbat", timeout=60)[0])
samples = []
while not samples or not samples[-1][0].startswith(sys.argv[1]):
    [label], time = inlet.pull_sample(timeout=30)
    samples.append((label, time))
print(json.dumps(samples))
"""


@pytest.fixture
def python():
    """liblsl reads its configuration once, so it is only ever loaded in these processes."""
    config = write("lsl_api.cfg", LOOPBACK_ONLY.format(uuid.uuid4().hex)).absolute()
    with contextlib.ExitStack() as cleanup:

        def start(*arguments):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            environment = {**os.environ, "LSLAPICFG": str(config)}
            process = subprocess.Popen([sys.executable, *arguments], env=environment, **pipes)
            cleanup.enter_context(process)
            cleanup.callback(process.kill)
            return process

        yield start


def test_an_lsl_inlet_gets_every_marker_with_the_times_of_the_file(python, box):
    save_hardware(Hardware(lsl=True, box_port=box.port, marker_port=box.port))
    recorder = python("-c", RECORDER, "end")
    flags = ("--block-duration=0.1", "--delay-from=0.2", "--delay-to=0.2")
    run = python("-m", "cogbat", "run", "PVT", *TAGS, *flags)
    while not any(code & 4 for code in box.received()):
        assert run.poll() is None, run.stderr.read()
    os.write(box._far, b"1")
    assert run.wait(60) == 0
    labels, times = zip(*json.loads(recorder.communicate(timeout=60)[0]), strict=True)
    trial = rows_of("Results/PVT-E-S.dat")[0]
    assert labels == (
        *(
            f"start PVT S 1 1 {trial['RunID']}",
            "onset blank",
            "onset disc",
            "response 1",
            "trial 1",
        ),
        *("change blank", "block 2", "run 3", "run 4", "run 5", "end PVT completed"),
    )
    assert times[3] - times[2] == pytest.approx(float(trial["RespTime"]), abs=0.02)


def test_a_recorder_that_is_missing_or_goes_away(python):
    save_hardware(Hardware(lsl=True))
    impatient = (
        "import sys, cogbat.cli, cogbat_core.backends.real.devices.lsl as lsl;"
        "lsl.WAIT_SECONDS = 0.2; cogbat.cli.main(sys.argv[1:])"
    )
    assert "No recorder connected" in python("-c", impatient, "run", "PVT", *TAGS).communicate()[1]
    python("-c", RECORDER, "trial 1")
    run = python("-m", "cogbat", "run", "NBack", *TAGS, *QUICK_FLAGS, "--trials=50")
    assert "Cogbat lost the recorder" in run.communicate(timeout=90)[1]
    flags = column(rows_of("Results/NBack-E-S.dat"), "Flags")
    assert (len(flags), "device-lost" in flags[0], "device-lost" in flags[-2]) == (51, False, True)


def test_invalid_hardware_settings_are_refused(cogbat):
    assert cogbat("hardware", "--box-keys", "1:d").refused("box_keys", "1=d")
    assert cogbat("hardware", "--latency", "-3").refused("latency cannot be")
    assert "latency       12.5 ms" in cogbat("hardware", "--latency", "12,5").out
    write(hardware_file(), '{"format": 1, "patch": "middle"}')
    with pytest.raises(CogbatError, match=r"Hardware\.json: patch cannot be 'middle'"):
        read_hardware()
    assert cogbat("hardware", "--reset").status == 0
    assert read_hardware() == Hardware()


def test_another_program_runs_at_normal_priority_and_so_does_cogbat_afterwards():
    normal = os.getpriority(os.PRIO_PROCESS, 0)
    with open_stage(Path()) as stage:
        is_high = stage.describe()["priority"] == "high"
        assert (os.getpriority(os.PRIO_PROCESS, 0) <= -15) == is_high
        code = f"import os, sys; sys.exit(os.getpriority(os.PRIO_PROCESS, 0) != {normal})"
        assert stage.launch([sys.executable, "-c", code], ".").status == 0
    assert os.getpriority(os.PRIO_PROCESS, 0) == normal


TRACKER = """
import math, pathlib, time, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Eyes", "Gaze", 2, 200, "float32", "eyes"))
while not any(pathlib.Path("Results/Journal").glob("*.running")):
    time.sleep(0.005)
for position, count in (((0.1, 0.1), 150), ((math.nan, math.nan), 20), ((0.8, 0.3), 10_000)):
    for _ in range(count):
        outlet.push_sample(position)
        time.sleep(0.005)
"""


def test_a_trial_waits_for_the_gaze_of_an_lsl_stream(python):
    save_hardware(Hardware(gaze="lsl-fractions"))
    write("t.toml", 'gap = 0\ntrial = "!m + #i(70% 20% 90% 40%) !r(fixated)"')
    python("-c", TRACKER)
    run = python("-m", "cogbat", "run", "TrialString", *TAGS, "--file=t.toml")
    assert run.wait(60) == 0, run.stderr.read()
    trial = rows_of("Results/t-E-S.dat")[0]
    assert float(trial["Reported_fixated"]) > 0.2
    assert "mouse-gaze" not in trial["Flags"]
