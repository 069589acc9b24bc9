"""Running a lab's own scripts, with subjects whose every press is known."""

import math
import wave
from pathlib import Path
from random import Random

import numpy as np
import pytest

from cogbat_core.backends.virtual.stage import ABORT
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import Press
from cogbat_core.task.registry import script_task
from support.harness import WatchedStage, run_on, step_of, words, write


class TimedStage(WatchedStage):
    """Its subject presses at fixed times from the start. It notes sounds, markers and bytes."""

    def __init__(self, *presses):
        super().__init__(lambda _: ())
        self.pixels, self.width, self.height = (800, 600), 200, 150
        self.coming = [
            Press(key, time, **dict(*more))
            for time, key, *more in sorted(presses, key=lambda p: p[0])
        ]
        self.played, self.marks, self.sent = [], [], []

    def wait(self, until=math.inf, *, keys=None, mouse=False, since=None, **_):
        from cogbat_core.errors import Aborted

        since = self.onset if since is None else since
        while self.coming and self.coming[0].time < until:
            self.pause((press := self.coming.pop(0)).time)
            if press.key == ABORT:
                raise Aborted
            if press.is_noticed(keys, mouse=mouse) and press.time >= since:
                return press
        assert until < self.now() + 3600, f"it waits at {self.now()} for a press that never comes"
        return self.pause(until)

    def play(self, sound):
        self.played.append((round(self.now(), 4), sound))
        return self.now()

    def mark(self, label, code=0):
        self.marks.append((round(self.now(), 4), label, code))

    def send(self, data):
        self.sent.append((round(self.now(), 4), data))

    @property
    def story(self):
        """Each change of the screen's words, with its time in milliseconds."""
        told = [(round(1000 * time), " ".join(words(screen))) for time, screen in self.seen]
        return [
            now for before, now in zip([(0, ""), *told], told, strict=False) if before[1] != now[1]
        ]


def simulated():
    return WatchedStage(SimulatedSubject(Random(1), Random(2)))


def run_script(name, text, stage=None, **values):
    write(name, text)
    return run_on(stage or simulated(), script_task(name).id, file=name, **values)


def problems_of(name, text, **values):
    write(name, text)
    with pytest.raises(CogbatError) as refusal:
        step_of(script_task(name).id, file=name, **values)
    return str(refusal.value).split("\n")


def sound(path, seconds=0.25, hertz=440, rate=8000):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    samples = 8000 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
    return Path(path)


def movie(path, greys=(0, 60, 120, 180, 240), rate=10, *, with_sound=False):
    import av

    with av.open(str(path), "w") as file:
        video = file.add_stream("mpeg4", rate, width=64, height=48, pix_fmt="yuv420p")
        audio = file.add_stream("aac", 48_000, layout="mono") if with_sound else None
        for grey in greys:
            frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), grey, np.uint8), "rgb24")
            file.mux(video.encode(frame))
        file.mux(video.encode())
        if audio:
            tone = np.sin(np.arange(48_000 * len(greys) // rate) * 2 * np.pi * 500 / 48_000) / 2
            frame = av.AudioFrame.from_ndarray(tone.astype("f4")[None], "fltp", "mono")
            frame.sample_rate = 48_000
            file.mux([*audio.encode(frame), *audio.encode()])
    return Path(path)
