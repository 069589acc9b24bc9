"""The items that play a sound: sampler and synth."""

from typing import Any

from cogbat_core.stimuli.sounds import check_tone
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.api.sounds import Sampler, Synth
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.response import TimedItem
from cogbat_scripting.opensesame.reader import DefinitionReader

_PLAYBACK_DEFAULTS = {
    "duration": "sound",
    "volume": 1,
    "pitch": 1,
    "pan": 0,
    "fade_in": 0,
    "stop_after": 0,
}
_TONE_DEFAULTS = {"osc": "sine", "freq": 440, "length": 100, "attack": 0, "decay": 5}


class SamplerItem(TimedItem):
    """Plays a sound file. With "sound" as its duration, it lasts until the sound ends."""

    default_settings = _PLAYBACK_DEFAULTS | {"sample": ""}
    sampler: Sampler

    def on_prepare(self) -> None:
        super().on_prepare()
        playback = {name: self.var.get(name) for name in ("volume", "pitch", "pan", "fade_in")}
        self.sampler = self._make_sampler(duration=self.var.get("stop_after"), **playback)

    def _make_sampler(self, **playback: Any) -> Sampler:
        return Sampler(self._runtime, self.var.get("sample"), **playback)

    def present(self) -> None:
        self._sound_milliseconds = self.sampler.start()

    def on_run(self) -> None:
        super().on_run()
        if self.duration == "sound":
            self._runtime.pause(self._sound_milliseconds)


class SynthItem(SamplerItem):
    """Plays a generated tone."""

    default_settings = _PLAYBACK_DEFAULTS | _TONE_DEFAULTS

    def read_settings(self, reader: DefinitionReader) -> None:
        super().read_settings(reader)
        reader.pool.script_files.materials.needs.speaker = True

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        super().check(checker, rows)
        template = self.templates.get("length")
        if template is None:
            return
        for length in checker.possible_values(self, template, rows):
            if isinstance(length, int | float):
                with checker.problems.collect_at(template.location):
                    check_tone(length / 1000)

    def _make_sampler(self, **playback: Any) -> Sampler:
        tone = {name: self.var.get(name) for name in _TONE_DEFAULTS}
        return Synth(self._runtime, **tone, **playback)
