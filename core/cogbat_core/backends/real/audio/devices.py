"""Opening and closing the speaker and the microphone."""

import contextlib
from collections.abc import Collection
from typing import TYPE_CHECKING

from cogbat_core.stimuli.sounds import Listening

if TYPE_CHECKING:
    from cogbat_core.backends.real.audio.microphone import Microphone
    from cogbat_core.backends.real.audio.speaker import Speaker


class AudioDevices:
    """Opens the speaker and the microphone on first use, so that silent tasks start quickly."""

    def __init__(self) -> None:
        self._speaker: Speaker | None = None
        self.microphone: Microphone | None = None

    @property
    def speaker(self) -> "Speaker":
        from cogbat_core.backends.real.audio.speaker import Speaker

        self._speaker = self._speaker or Speaker()
        return self._speaker

    def open_microphone(self, settings: Listening) -> "Microphone":
        """Return the microphone, reopening it if its settings have changed."""
        from cogbat_core.backends.real.audio.microphone import Microphone

        if self.microphone and self.microphone.settings != settings:
            self._close_microphone()
        self.microphone = self.microphone or Microphone(settings)
        return self.microphone

    def _close_microphone(self) -> None:
        if self.microphone:
            self.microphone.close()
        self.microphone = None

    def end_run(self) -> None:
        """Close the microphone and stop all sound."""
        self._close_microphone()
        if self._speaker:
            self._speaker.stop_sound(None)

    def close(self) -> None:
        self._close_microphone()
        if self._speaker:
            self._speaker.close()
        self._speaker = None


def check_audio_devices(*, speaker: bool, microphones: Collection[Listening]) -> None:
    """Try the audio devices that a step needs, and raise the error that its run would raise."""
    is_speaker_open = False
    if speaker:
        import pygame

        is_speaker_open = bool(pygame.mixer.get_init())
    with contextlib.closing(AudioDevices()) as audio:
        if speaker and not is_speaker_open:
            audio.speaker.stop_sound(None)
        for settings in microphones:
            audio.open_microphone(settings).require_sound()
