"""Components that the subject neither sees nor answers: code, variables, pauses and markers."""

import math
from typing import Any, ClassVar

from cogbat_scripting.dialogs import subject_number
from cogbat_scripting.psychopy.component import Component
from cogbat_scripting.psychopy.components.visual import Visual
from cogbat_scripting.psychopy.images import backdrop
from cogbat_scripting.psychopy.stimulus import Timed
from cogbat_scripting.psychopy.tables import import_conditions
from cogbat_scripting.psychopy.values import DURING
from cogbat_scripting.psychopy.window import FINISHED, STARTED
from cogbat_scripting.snippets import Snippet, names_given

BEFORE, EVERY_FRAME = "Before Experiment", "Each Frame"
_MOST_VALUES = 100_000


class Untimed(Component):
    """It does not keep its routine going."""

    makes = None

    def make(self) -> None:
        self.thing = Timed()

    @property
    def status(self) -> int:
        return FINISHED

    def step(self) -> str:
        return ""


class Code(Untimed):
    runs = (
        BEFORE,
        "Begin Experiment",
        "Begin Routine",
        EVERY_FRAME,
        "End Routine",
        "End Experiment",
    )
    options = ", ".join(
        ["Code Type", "Each JS Frame", *(each.replace(" ", " JS ") for each in runs)]
    )

    def make(self) -> None:
        super().make()
        self.act("Begin Experiment")
        each = self.cue.actions.get(EVERY_FRAME)
        self._may_end = isinstance(each, Snippet) and (
            "continueRoutine" in names_given(each.tree)
            or each.mentions("break|quit|exit|forceEnded|status")
        )

    def begin(self) -> str:
        return self.act("Begin Routine")

    @property
    def is_lively(self) -> bool:
        return EVERY_FRAME in self.cue.actions

    @property
    def can_end_routine(self) -> bool:
        return self._may_end

    def step(self) -> str:
        return self.act(EVERY_FRAME)

    def end(self) -> str:
        return self.act("End Routine")

    def finish(self) -> None:
        self.act("End Experiment")


class Variable(Untimed):
    reads = ("startExpValue", "startRoutineValue", "startFrameValue")
    options = "saveStartExp, saveStartRoutine, saveEndRoutine, saveEndExp"
    only = {"saveFrameValue": ("never", "first", "last", "all")}

    def _set(self, name: str) -> Any:
        names = self.scene.space.names
        names[self.name] = self.get(name) if self.cue.has(name) else names.get(self.name, "")
        return names[self.name]

    def _keep(self, flag: str, column: str, value: Any) -> None:
        if self.part.flag(flag):
            self.scene.exp.addData(f"{self.name}.{column}", value)

    def make(self) -> None:
        super().make()
        self._first = self._set("startExpValue")

    def begin(self) -> str:
        self._frames: list[Any] = []
        self._keep("saveStartRoutine", "routineStartVal", self._set("startRoutineValue"))
        return ""

    @property
    def is_lively(self) -> bool:
        return self.cue.has("startFrameValue")

    def step(self) -> str:
        if self.is_lively and self._is_within():
            self._frames[_MOST_VALUES:] = [self._set("startFrameValue")]
        return ""

    def _is_within(self) -> bool:
        scene, start = self.scene, self.get("startVal", 0)
        clocks = {"time (s)": scene.t + 0.001, "frame N": scene.frame}
        now = clocks.get(self._start_kind)
        if self.cue.has("startVal") and not (start if now is None else now >= start):
            return False
        stop = self.get("stopVal", math.inf)
        if self._stop_kind == "condition":
            return not self.get("stopVal")
        spans = {"duration (s)": scene.t + 0.001, "duration (frames)": scene.frame}
        if self._stop_kind in spans:
            return bool(spans[self._stop_kind] < stop + (0 if now is None else start))
        return bool(clocks.get(self._stop_kind, 0) < stop)

    def end(self) -> str:
        self._keep("saveStartExp", "expStartVal", self._first)
        self._keep("saveEndRoutine", "routineEndVal", self.scene.space.names[self.name])
        frames = self._frames or [None]
        kept = {"first": ("frameStartVal", frames[0]), "last": ("frameEndVal", frames[-1])}
        if own := (kept | {"all": ("allFrameVal", self._frames)}).get(
            self.part.word("saveFrameValue")
        ):
            self.scene.exp.addData(f"{self.name}.{own[0]}", own[1])
        return ""

    def finish(self) -> None:
        self._keep("saveEndExp", "endExpVal", self.scene.space.names[self.name])


class Static(Component):
    runs = ("code",)
    options = "saveData"
    is_synced = False

    def start(self) -> None:
        # Once the frame has come, so that the loading delays no onset.
        self.win.on_flip(self._load)

    def _load(self, moment: float) -> None:
        for component in self.scene.components:
            component.update(DURING, self.name)
            if isinstance(component, Visual) and component.is_set_during(self.name):
                component.draw_ahead()
        self.act("code")


class ParallelOut(Component):
    reads: ClassVar[tuple[str, ...]] = ("startData", "stopData")
    options = "address, register, syncScreen"
    is_synced = False

    def make(self) -> None:
        super().make()
        self.win.stage.has_own_codes = True

    def send(self, end: str) -> None:
        code, stage = int(self.get(f"{end}Data", 0)) % 256, self.win.stage
        self.win.on_flip(lambda _: stage.mark(f"{self.name} {code}", code))

    def start(self) -> None:
        self.send("start")

    def stop(self) -> None:
        self.send("stop")

    def end(self) -> str:
        if self.status == STARTED:
            self.stop()
        return ""


_FORMS = {"str": "Str", "num": "Numeric", "binary": "Binary", "char": "Char", "code": "Code"}


class SerialOut(ParallelOut):
    reads = tuple(
        f"{end}{n}"
        for end in ("start", "stop")
        for n in ("data", *(f"Data{f}" for f in _FORMS.values()))
    )
    options = "deviceLabel, port, baudrate, bytesize, stopbits, parity, timeout"
    only = {
        "getResponse": ("False",),
        "startDataType": (*_FORMS,),
        "stopDataType": (*_FORMS,),
    }

    def send(self, end: str) -> None:
        form, stage = self.part.word(f"{end}DataType"), self.win.stage
        given = self.get(f"{end}Data{_FORMS[form]}" if form else f"{end}data", "")
        if form == "char":
            given = str(given).encode().decode("unicode_escape").encode("latin-1")
        given = int(str(given), 2) if form == "binary" else given
        is_byte = isinstance(given, int) and form != "str"
        data = (
            bytes([given])
            if is_byte
            else given
            if isinstance(given, bytes)
            else str(given).encode()
        )
        self.save(**{f"{end}Data": given})
        self.win.on_flip(lambda _: stage.send(data))
        self.win.on_flip(lambda _: stage.mark(f"{self.name} {data.decode('latin-1')}"))

    def end(self) -> str:
        return ""


class Group(Timed):
    group: Any = None
    params: dict[str, Any]
    remaining = 0
    finished = False


class Counterbalance(Untimed):
    """With no shelf that all kiosks share, subjects take the groups in turn by their numbers."""

    makes = Group  # type: ignore[assignment]
    reads = ("nGroups", "nSlots", "nReps", "conditionsFile", "conditionsVariable")
    options = "saveData, saveRemaining"
    only = {
        "specMode": ("uniform", "file", "variable"),
        "endExperimentOnDepletion": ("False",),
    }
    files = {"conditionsFile": "table"}

    def make(self) -> None:
        self.thing = self.scene.space.names[self.name] = Group()

    def begin(self) -> str:
        mode, thing = self.part.word("specMode", "uniform"), self.thing
        rows = [
            {"group": n, "cap": self.get("nSlots", 1)}
            for n in range(min(10_000, int(self.get("nGroups", 2))))
        ]
        if mode != "uniform":
            is_file = mode == "file"
            given = self.get("conditionsFile" if is_file else "conditionsVariable")
            rows = import_conditions(self.win.files, given) if is_file else given
        caps = [min(1000, int(row.get("cap") or 1)) for row in rows]
        slots = [(n, turn) for turn in range(max(caps)) for n, cap in enumerate(caps) if turn < cap]
        index, turn = slots[(subject_number(self.win.line.run) - 1) % len(slots)]
        thing.group, thing.remaining = rows[index].get("group", index), caps[index] - turn - 1
        thing.params = {
            k: v for k, v in rows[index].items() if k not in ("group", "probability", "cap")
        }
        columns = {"group": thing.group, **thing.params} if self.part.flag("saveData") else {}
        columns |= {"remaining": thing.remaining} if self.part.flag("saveRemaining") else {}
        for column, value in columns.items():
            self.scene.exp.addData(f"{self.name}.{column}", value)
        return ""


class RoutineSettings(Untimed):
    reads = ("skipIf", "color", "backgroundImg")
    options = "desc, useWindowParams, colorSpace, backgroundFit, forceNonSlip"
    files = {"backgroundImg": "picture"}

    def begin(self) -> str:
        win = self.win
        self._usual = win.color, win.colorSpace, win.backdrop
        if self.part.flag("useWindowParams"):
            win.color, win.colorSpace = self.get("color"), self.part.word("colorSpace", "rgb")
            win.backdrop = backdrop(win, self.get("backgroundImg"), self.part.word("backgroundFit"))
        if self.get("skipIf"):
            self.scene.end_routine()
        return ""

    @property
    def deadline(self) -> float:
        is_timed = self._stop_kind in ("duration (s)", "time (s)")
        return float(self.get("stopVal", math.inf)) if is_timed else math.inf

    @property
    def is_lively(self) -> bool:
        return bool(self._stop_kind) and self.deadline == math.inf

    @property
    def can_end_routine(self) -> bool:
        return bool(self._stop_kind)

    def step(self) -> str:
        if self._has_come(self._stop_kind, "stopVal"):
            self.scene.end_routine()
        return ""

    def end(self) -> str:
        if self.part.flag("useWindowParams"):
            self.win.color, self.win.colorSpace, self.win.backdrop = self._usual
        return ""
