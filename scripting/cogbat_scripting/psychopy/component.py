"""A component: what the file says of it, and when in its routine it starts and stops."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from cogbat_core.stage.expectations import Moves
from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.loops import ExperimentHandler
from cogbat_scripting.psychopy.reading import Part
from cogbat_scripting.psychopy.stimulus import Timed
from cogbat_scripting.psychopy.values import DURING, EACH_FRAME, EACH_REPEAT, ONCE, Value
from cogbat_scripting.psychopy.window import FINISHED, NOT_STARTED, STARTED, Window
from cogbat_scripting.snippets import Snippet
from cogbat_scripting.workspace import Workspace

SECONDS, FRAME, CONDITION = "time (s)", "frame N", "condition"
DURATION, FRAMES = "duration (s)", "duration (frames)"
SLACK = 0.001
Action = Snippet | list[tuple[str, Expression]]
"""Code, or mere assignments, which need no consent."""


@dataclass
class Cue:
    part: Part
    kind: type["Component"]
    values: dict[str, Value] = field(default_factory=dict)
    actions: dict[str, Action] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        value = self.values.get(name)
        return bool(value and (value.expression or value.fixed not in (None, "")))


@dataclass
class Scene:
    """What the components of a running experiment share."""

    win: Window
    exp: ExperimentHandler
    space: Workspace
    components: list["Component"] = field(default_factory=list)
    origin: float = 0.0
    """When the routine's first frame came."""
    t: float = 0.0
    frame: int = 0
    """Of the frame that is being made."""

    def value(self, value: Value | None, usual: Any = None) -> Any:
        if value is None:
            return usual
        found = self.space.value(value.expression) if value.expression else value.fixed
        return usual if found is None else found

    def end_routine(self) -> None:
        self.space.names["continueRoutine"] = False


class Component:
    """The class says which parameters it takes, and how."""

    makes: ClassVar[type[Timed] | None] = Timed
    sets: ClassVar[dict[str, str]] = {}
    """Parameters that give an attribute its value."""
    picks: ClassVar[dict[str, str]] = {}
    """The same, for those that are a word and never an expression."""
    reads: ClassVar[tuple[str, ...]] = ()
    """Expressions that are evaluated whenever they are wanted."""
    options: ClassVar[str] = ""
    """Words and flags, with commas between."""
    only: ClassVar[dict[str, tuple[str, ...]]] = {}
    """Words, with those that are supported."""
    runs: ClassVar[tuple[str, ...]] = ()
    files: ClassVar[dict[str, str]] = {}
    is_synced: ClassVar[bool] = True
    """Whether its times are by default the experiment's, and not the routine's."""
    is_listening = False
    thing: Any

    def __init__(self, cue: Cue, scene: Scene) -> None:
        self.cue, self.part, self.scene, self.win = cue, cue.part, scene, scene.win
        self.name = cue.part.name
        self._start_kind = self.part.word("startType", SECONDS)
        self._stop_kind = self.part.word("stopType", DURATION) if cue.has("stopVal") else ""
        self._changing = {
            when: [n for n, value in cue.values.items() if value.updates == when and n in self.sets]
            for when in (EACH_REPEAT, EACH_FRAME, DURING)
        }
        self.began, self._first_frame = 0.0, 0

    def get(self, name: str, usual: Any = None) -> Any:
        return self.scene.value(self.cue.values.get(name), usual)

    def act(self, name: str) -> str:
        action, space = self.cue.actions.get(name, []), self.scene.space
        if isinstance(action, Snippet):
            return space.run(action)
        for target, expression in action:
            space.names[target] = space.value(expression)
        return ""

    def first_values(self) -> dict[str, Any]:
        own = self.cue.values
        given = {
            to: self.get(n) for n, to in self.sets.items() if n in own and own[n].updates == ONCE
        }
        return given | {to: self.part.word(n) for n, to in self.picks.items() if self.part.word(n)}

    def make(self) -> None:
        """As the experiment begins."""
        self.thing = self.scene.space.names[self.name] = self.made()
        self.thing.name = self.name

    def made(self) -> Any:
        return Timed()

    def update(self, when: str, period: str = "") -> None:
        for name in self._changing[when]:
            if not period or self.cue.values[name].period == period:
                setattr(self.thing, self.sets[name], self.get(name))

    def is_set_during(self, period: str) -> bool:
        return any(self.cue.values[name].period == period for name in self._changing[DURING])

    def begin(self) -> str:
        """As its routine begins. Code may return break or continue."""
        self.update(EACH_REPEAT)
        vars(self.thing).update(status=NOT_STARTED, tStart=None, tStop=None)
        return ""

    def prepare(self) -> None:
        """Whatever makes its start quick."""

    @property
    def status(self) -> int:
        return int(self.thing.status)

    @property
    def is_lively(self) -> bool:
        """Whether anything of it has to be looked at on every frame."""
        if self.status == NOT_STARTED:
            return self._start_kind != SECONDS or self._follows_time("startVal")
        is_counted = self._stop_kind in (FRAME, FRAMES, CONDITION) or self._follows_time("stopVal")
        return self.status == STARTED and (is_counted or bool(self._changing[EACH_FRAME]))

    def _follows_time(self, name: str) -> bool:
        expression = self.cue.values[name].expression if name in self.cue.values else None
        return bool(expression and expression.names & {"t", "frameN"})

    @property
    def deadline(self) -> float:
        """The routine's time at which it next changes by itself."""
        if self.status == NOT_STARTED and self._start_kind == SECONDS:
            return float(self.get("startVal", 0))
        if self.status == STARTED and self._stop_kind in (SECONDS, DURATION):
            return float(self.get("stopVal", math.inf)) + self.began * (self._stop_kind == DURATION)
        return math.inf

    @property
    def will_finish(self) -> bool:
        return self.status == FINISHED or bool(self._stop_kind)

    @property
    def can_end_routine(self) -> bool:
        return self.status != FINISHED and self.part.flag("forceEndRoutine")

    def _has_come(self, kind: str, name: str) -> bool:
        if kind == CONDITION:
            return bool(self.get(name, False))
        if kind in (FRAME, FRAMES):
            return bool(
                self.scene.frame >= self.get(name, 0) + self._first_frame * (kind == FRAMES)
            )
        return self.scene.t >= self.deadline - SLACK

    def step(self) -> str:
        if self.status == NOT_STARTED and self._has_come(self._start_kind, "startVal"):
            self.began, self._first_frame = self.scene.t, self.scene.frame
            self._note("Start", "started")
            self.win.on_flip(self._appear)
            self.start()
            self.thing.status = STARTED
        if self.status == STARTED:
            self.update(EACH_FRAME)
            self.go_on()
        if self.status == STARTED and self._has_come(self._stop_kind, "stopVal"):
            self._note("Stop", "stopped")
            self.stop()
            self.thing.status = FINISHED
        return ""

    def _appear(self, moment: float) -> None:
        # One that has come late is still shown for all of its time.
        self.began = self.win.line.due - self.scene.origin
        self.appear(moment)

    def _note(self, event: str, column: str) -> None:
        scene, win = self.scene, self.win
        due = win.line.due - win.began
        noted = {f"t{event}": scene.t, f"frameN{event}": scene.frame, f"t{event}Refresh": due}
        vars(self.thing).update(noted)
        if self.part.flag("saveStartStop", usual=True):
            is_synced = self.part.flag("syncScreenRefresh", usual=self.is_synced)
            scene.exp.addData(f"{self.name}.{column}", due if is_synced else scene.t)
            if is_synced:
                scene.exp.timestampOnFlip(win, f"{self.name}.{column}")

    def start(self) -> None:
        """While its first frame is made."""

    def appear(self, moment: float) -> None:
        """Once that has come."""

    def go_on(self) -> None:
        """At each step between its start and its stop."""

    def stop(self) -> None:
        """When its time is up."""

    def end(self) -> str:
        """As its routine ends."""
        return ""

    def finish(self) -> None:
        """As the experiment ends."""

    def save(self, **columns: Any) -> None:
        for column, value in columns.items():
            self.scene.exp.currentLoop.addData(f"{self.name}.{column}", value)

    def question(self) -> object:
        """For a simulated subject: what it still waits for, or None."""
        return None

    def moves(self) -> Moves:
        return Moves(())
