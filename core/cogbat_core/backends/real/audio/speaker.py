"""Playing sounds that were decoded ahead."""

import io
from functools import lru_cache

import pygame

from cogbat_core.errors import CogbatError
from cogbat_core.media.audio import wav
from cogbat_core.stimuli.sounds import RATE, Sound, render_sound

BUFFER = 256
"""Samples that SDL mixes at a time: a sound starts up to 5.3 ms after it is played."""
_KEPT = 64


def _loaded(sound: Sound) -> pygame.mixer.Sound | None:
    samples, rate = render_sound(sound)
    # From a file, SDL converts the rate.
    return pygame.mixer.Sound(file=io.BytesIO(wav(samples, rate))) if len(samples) else None


class Speaker:
    def __init__(self) -> None:
        try:
            pygame.mixer.init(RATE, -16, 2, BUFFER)
        except pygame.error as error:
            raise CogbatError(
                f"This step plays sound, and the computer has no output ({error}); "
                "plug in speakers or headphones."
            ) from error
        pygame.mixer.set_num_channels(32)
        self.load = lru_cache(_KEPT)(_loaded)

    def play(self, sound: Sound) -> None:
        if loaded := self.load(sound):
            loaded.play()

    def stop_sound(self, sound: Sound | None) -> None:
        if sound is None:
            pygame.mixer.stop()
        elif loaded := self.load(sound):
            loaded.stop()

    def close(self) -> None:
        self.load.cache_clear()
        pygame.mixer.quit()
