"""A script's recordings, from the microphone to Results."""

from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.task.definition import Run


class Recorder:
    """As a context, it keeps a recording that an abort has cut short."""

    def __init__(self, stage: Stage, run: Run) -> None:
        self._stage, self._run = stage, run
        self.name = ""
        """Of the recording that is under way."""
        self._bits = 16

    def start(self, label: str, how: Listening, bits: int = 16) -> str:
        self.stop()
        self._stage.listen(how)
        self._stage.record()
        self.name, self._bits = self._run.name_file(label, ".wav"), bits
        return self.name

    def stop(self) -> float | None:
        """Returns the time of the first sample."""
        if not self.name:
            return None
        take, name, self.name = self._stage.take(), self.name, ""
        self._run.keep(name, take.wav(self._bits))
        return take.began

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
