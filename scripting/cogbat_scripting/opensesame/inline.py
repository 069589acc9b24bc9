"""The inline script."""

from typing import Any

from cogbat_scripting.opensesame.canvas import Canvas
from cogbat_scripting.opensesame.devices import Clock
from cogbat_scripting.opensesame.item import Item, Reader
from cogbat_scripting.opensesame.library import Experiment, copy_sketchpad
from cogbat_scripting.snippets import Snippet, keys_named


class AbortCoroutines(BaseException):
    """Code raises it to end the coroutines that it runs among."""

    def __init__(self, *_: object) -> None:
        super().__init__()


class InlineScript(Item):
    unread = ("_prepare", "_run")
    holds = {"experiment": Experiment}

    def read(self, reader: Reader) -> None:
        self._snippets: dict[str, Snippet] = {}
        for phase in self.settings.keys() & {*self.unread}:
            written = self.settings[phase]
            with reader.problems.at(written.place):
                snippet = Snippet(
                    written.text,
                    written.place,
                    self.name,
                    spread=True,
                    divides_whole=reader.script.api < 2,
                )
                if snippet.is_live:
                    self._snippets[phase] = snippet
                    reader.vetting.snippets.append(snippet)
        self._keys = keys_named(self._snippets.values())

    def on_prepare(self) -> None:
        self._execute("_prepare")

    def on_run(self) -> None:
        self._execute("_run")

    def _execute(self, phase: str) -> None:
        if phase not in self._snippets:
            return
        world, is_alone = self.world, not self.world.line.is_timing
        if is_alone:
            world.catch_up()
            world.guide.begin(self._keys)
        world.space.names["self"] = self
        world.space.run(self._snippets[phase])
        if is_alone:
            world.line.is_timing = False
            for canvas in list(world.unprepared) if phase == "_prepare" else ():
                canvas.prepare()
            world.unprepared.clear()

    # From before OpenSesame 3.

    def time(self) -> float:
        return Clock(self.world).time()

    def sleep(self, ms: float) -> None:
        Clock(self.world).sleep(ms)

    def offline_canvas(self, auto_prepare: bool = True) -> Canvas:
        return Canvas(self.world)

    def copy_sketchpad(self, name: str) -> Canvas:
        return copy_sketchpad(self.world, name)

    def log(self, msg: Any) -> None:
        self.experiment.log.write(msg)

    def set_response(
        self, response: Any = None, response_time: Any = None, correct: Any = None
    ) -> None:
        self.world.responses.add(response, correct, response_time, self.name)
