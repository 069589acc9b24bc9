"""Recording sound for a script, and saving it with the results."""

from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.task.definition import Run


class Recorder:
    """Makes recordings. As a context manager, it saves one that an abort cuts short."""

    def __init__(self, stage: Stage, run: Run) -> None:
        self._stage = stage
        self._run = run
        self.name = ""
        """The file name of the current recording, or "" if there is none."""
        self._bits = 16

    def start(self, label: str, settings: Listening, bits: int = 16) -> str:
        """Stop any current recording and start a new one. Return its file name."""
        self.stop()
        self._stage.listen(settings)
        self._stage.start_recording()
        self.name = self._run.name_file(label, ".wav")
        self._bits = bits
        return self.name

    def stop(self) -> float | None:
        """Save the current recording, if any, and return the time of its first sample."""
        if not self.name:
            return None
        recording = self._stage.stop_recording()
        name = self.name
        self.name = ""
        self._run.keep(name, recording.wav(self._bits))
        return recording.began

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
