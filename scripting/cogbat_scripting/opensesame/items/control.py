"""Small items that show nothing: repeat_cycle, reset_feedback, notepad and advanced_delay."""

from cogbat_core.errors import CogbatError
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.reader import DefinitionReader


class RepeatCycle(BaseItem):
    """Asks the enclosing loop to repeat the current cycle later, if a condition is true."""

    default_settings = {"condition": "never"}
    verbatim_settings = ("condition",)

    def read_settings(self, reader: DefinitionReader) -> None:
        setting = self.settings["condition"]
        self._condition = reader.condition(setting.text, setting.location)

    def on_run(self) -> None:
        if self._is_true(self._condition):
            self._runtime.var.set("repeat_cycle", 1)


class ResetFeedback(BaseItem):
    def on_run(self) -> None:
        self._runtime.responses.reset_feedback()


class Notepad(BaseItem):
    """A comment, which does nothing."""

    verbatim_settings = ("note",)


class AdvancedDelay(BaseItem):
    """Pauses for a jittered number of milliseconds, which is drawn when the item is prepared."""

    default_settings = {"duration": 1000, "jitter": 0, "jitter_mode": "Uniform"}

    def read_settings(self, reader: DefinitionReader) -> None:
        self.defined_variables.add(f"delay_{self.name}")

    def on_prepare(self) -> None:
        mean = self._number("duration")
        jitter = self._number("jitter")
        rng = self._runtime.timeline.rng
        match self.var.get("jitter_mode"):
            case "Uniform":
                delay = rng.uniform(mean - jitter / 2, mean + jitter / 2)
            case "Std. Dev.":
                delay = rng.gauss(mean, jitter)
            case _:
                raise CogbatError("jitter_mode must be Uniform or Std. Dev.; choose one.")
        self._delay = max(0, int(delay))
        self._runtime.var.set(f"delay_{self.name}", self._delay)

    def on_run(self) -> None:
        self._runtime.pause(self._delay)
