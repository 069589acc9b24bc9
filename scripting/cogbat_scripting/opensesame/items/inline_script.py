"""The inline_script item, which runs the experiment's own Python."""

from typing import Any

from cogbat_scripting.opensesame.api.canvas import Canvas
from cogbat_scripting.opensesame.api.devices import Clock
from cogbat_scripting.opensesame.api.experiment import Experiment, copy_sketchpad
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.snippets import Snippet, keys_in_code

_PREPARE_PHASE = "_prepare"
_RUN_PHASE = "_run"


class InlineScript(BaseItem):
    """Code for the prepare phase and the run phase. That code knows this item as `self`."""

    verbatim_settings = (_PREPARE_PHASE, _RUN_PHASE)
    attribute_classes = {"experiment": Experiment}

    def read_settings(self, reader: DefinitionReader) -> None:
        self._snippets: dict[str, Snippet] = {}
        for phase in self.settings.keys() & {_PREPARE_PHASE, _RUN_PHASE}:
            source = self.settings[phase]
            with reader.problems.collect_at(source.location):
                snippet = Snippet(
                    source.text,
                    source.location,
                    self.name,
                    spread=True,
                    python2_division=reader.script.api < 2,
                )
                if snippet.has_statements:
                    self._snippets[phase] = snippet
                    reader.static_checker.snippets.append(snippet)
        self._keys_in_code = keys_in_code(self._snippets.values())

    def on_prepare(self) -> None:
        self._execute(_PREPARE_PHASE)

    def on_run(self) -> None:
        self._execute(_RUN_PHASE)

    def _execute(self, phase: str) -> None:
        if phase not in self._snippets:
            return
        runtime = self._runtime
        # Among coroutines, a response may be being timed, and the script must not disturb that.
        runs_alone = not runtime.timeline.is_timing
        if runs_alone:
            runtime.catch_up()
            runtime.driver.reset(self._keys_in_code)
        runtime.workspace.names["self"] = self
        runtime.workspace.run(self._snippets[phase])
        if runs_alone:
            runtime.timeline.is_timing = False
            if phase == _PREPARE_PHASE:
                for canvas in list(runtime.unprepared_canvases):
                    canvas.prepare()
            runtime.unprepared_canvases.clear()

    # The methods below are for code that was written before OpenSesame 3.

    def time(self) -> float:
        return Clock(self._runtime).time()

    def sleep(self, ms: float) -> None:
        Clock(self._runtime).sleep(ms)

    def offline_canvas(self, auto_prepare: bool = True) -> Canvas:
        return Canvas(self._runtime)

    def copy_sketchpad(self, name: str) -> Canvas:
        return copy_sketchpad(self._runtime, name)

    def log(self, msg: Any) -> None:
        self.experiment.log.write(msg)

    def set_response(
        self, response: Any = None, response_time: Any = None, correct: Any = None
    ) -> None:
        self._runtime.responses.add(response, correct, response_time, self.name)
