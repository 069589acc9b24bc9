"""What a run opens for itself: the speaker and the microphone."""

import contextlib
from collections.abc import Collection
from typing import TYPE_CHECKING

from cogbat_core.stimuli.sounds import Listening

if TYPE_CHECKING:
    from cogbat_core.backends.real.audio.microphone import Microphone
    from cogbat_core.backends.real.audio.speaker import Speaker


class AudioDevices:
    """Each is opened when it is first wanted, so that other tasks start no slower for them."""

    def __init__(self) -> None:
        self._speaker: Speaker | None = None
        self.microphone: Microphone | None = None

    @property
    def speaker(self) -> "Speaker":
        from cogbat_core.backends.real.audio.speaker import Speaker

        self._speaker = self._speaker or Speaker()
        return self._speaker

    def listen(self, how: Listening) -> "Microphone":
        from cogbat_core.backends.real.audio.microphone import Microphone

        if self.microphone and self.microphone.how != how:
            self._stop_listening()
        self.microphone = self.microphone or Microphone(how)
        return self.microphone

    def _stop_listening(self) -> None:
        if self.microphone:
            self.microphone.close()
        self.microphone = None

    def rest(self) -> None:
        """Between two runs, nothing sounds and nothing listens."""
        self._stop_listening()
        if self._speaker:
            self._speaker.stop_sound(None)

    def close(self) -> None:
        self._stop_listening()
        if self._speaker:
            self._speaker.close()
        self._speaker = None


def probe(*, speaker: bool, microphones: Collection[Listening]) -> None:
    """Raises what a run would, if the computer lacks one of them."""
    is_in_use = False
    if speaker:
        import pygame

        is_in_use = bool(pygame.mixer.get_init())
    with contextlib.closing(AudioDevices()) as senses:
        if speaker and not is_in_use:
            senses.speaker.stop_sound(None)
        for how in microphones:
            senses.listen(how).require_sound()
