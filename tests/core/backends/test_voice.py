"""The voice key on synthesised speech, and the microphone on a model of PortAudio."""

import io
import sys
import wave
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from cogbat_core.backends.real.audio import microphone
from cogbat_core.backends.real.audio.voice_key import VoiceKey
from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import VOICE
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Listening
from support.harness import write
from support.model import HardwareModel
from support.speech import noise, syllable


def onsets(sound, rate, block=256):
    key = VoiceKey(rate, 0.3)
    return [
        n / rate for at in range(0, len(sound), block) for n in key.feed(sound[at : at + block])
    ]


@pytest.mark.parametrize("room", ["white", "rumble", "mains"])
@pytest.mark.parametrize(("rate", "gain"), [(22_050, 0.2), (44_100, 0.01)])
def test_onsets_are_within_5_ms_with_noise_25_db_down_at_any_gain(room, rate, gain):
    rng = np.random.default_rng(1)
    sound = noise(room, 13 * rate, rate, rng) * 10 ** (-25 / 20)
    starts = [round((n + rng.uniform(0, 0.2)) * rate) for n in range(1, 13)]
    for start, kind in zip(starts, ["vowel", "hiss", "burst", "hum"] * 3, strict=True):
        spoken = syllable(kind, rate, rng)
        sound[start : start + len(spoken)] += spoken
    assert onsets(gain * sound, rate) == pytest.approx([n / rate for n in starts], abs=0.005)


def test_clicks_silence_and_a_room_that_grows_louder_are_not_voices():
    rng, rate = np.random.default_rng(2), 22_050
    sound = noise("rumble", 20 * rate, rate, rng) * np.geomspace(0.002, 0.02, 20 * rate)
    for second in range(1, 20):
        sound[second * rate : second * rate + 200] += rng.normal(0, 0.5, 200)
    assert onsets(sound, rate) == onsets(np.zeros(3 * rate), rate) == []


class SoundCard:
    """A fake `sounddevice` that delivers each block up to 30 ms late on the model's clock."""

    PortAudioError = OSError

    def __init__(self, model, sound, monkeypatch):
        self._model = model
        self._sound = sound
        self._rng = np.random.default_rng(3)
        self._poll = model.poll
        model.poll = self.poll
        self._sent = 0
        self._callback = None
        self._delay = 0
        monkeypatch.setitem(sys.modules, "sounddevice", self)
        monkeypatch.setattr(microphone, "time", SimpleNamespace(perf_counter=model.clock))

    def InputStream(self, rate, block, *, callback, **_):
        self._rate, self._block, self._callback = rate, block, callback
        self.began = self._model.time
        return SimpleNamespace(start=lambda: None, close=lambda: None)

    def poll(self):
        while self._callback and self._sent < len(self._sound):
            end = self._sent + self._block
            if self._model.time < self.began + end / self._rate + self._delay:
                break
            times = SimpleNamespace(currentTime=0, inputBufferAdcTime=0)
            block = self._sound[self._sent : end, None].astype("f4")
            self._callback(block, len(block), times, SimpleNamespace(input_overflow=False))
            self._sent, self._delay = end, self._rng.choice([0, 0.01, 0.03])
        return self._poll()


def test_a_voice_is_dated_by_its_sample_and_not_by_its_arrival(monkeypatch):
    rng, rate, model = np.random.default_rng(4), 44_100, HardwareModel()
    sound = 0.003 * noise("white", 3 * rate, rate, rng)
    spoken = 0.05 * syllable("vowel", rate, rng)
    sound[50_000 : 50_000 + len(spoken)] += spoken
    card, stage = SoundCard(model, sound, monkeypatch), model.stage
    stage.listen(Listening())
    stage.start_recording()
    stage.show(Screen((Text("name it"),)))
    press = stage.wait(keys=[VOICE])
    assert press.time == pytest.approx(card.began + 50_000 / rate, abs=0.002)
    assert stage.now() > press.time + 0.02
    stage.pause(press.time + 0.5)
    recording = stage.stop_recording()
    with wave.open(io.BytesIO(recording.wav())) as file:
        heard = np.frombuffer(file.readframes(10**6), "<i2") / 32768
    first = int(np.argmax(np.correlate(sound[:30_000], heard[:2000])))
    assert heard == pytest.approx(sound[first : first + len(heard)], abs=1e-4)
    assert recording.began == pytest.approx(card.began + first / rate, abs=0.002)
    assert not stage.flags
    stage.pause(card.began + 4.5)
    assert stage.flags == {"device-lost"}
    assert "the microphone" in stage.end_run("").notice


def test_with_no_extra_a_step_that_listens_is_refused_before_it_begins(monkeypatch, cogbat):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    write("t.toml", 'trial = "a !t"\nvoice = true')
    ran = cogbat("run", "TrialString", "--file=t.toml", "--experiment=E", "--subject=S")
    assert ran.refused("[voice]")


@pytest.mark.parametrize(("asleep", "is_refused"), [(2, False), (60, True)])
def test_a_microphone_has_five_seconds_to_wake(monkeypatch, asleep, is_refused):
    model = HardwareModel()
    card = SoundCard(model, np.zeros(5 * 44_100), monkeypatch)
    card._delay = asleep
    with pytest.raises(CogbatError, match="delivered nothing") if is_refused else nullcontext():
        model.stage.listen(Listening())
    assert model.stage.flags == ({"device-lost"} if is_refused else set())
