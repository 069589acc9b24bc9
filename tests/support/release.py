"""Observes the parts of Cogbat that a release promises to keep.

`python -m support.release FOLDER` writes the observations to a folder. It was run once on the
released commit to make tests/release/0.1.0, which the tests compare with today's observations.
"""

import dataclasses
import inspect
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import click

import cogbat
import cogbat.plugin
from cogbat.cli import cogbat as command_line
from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.protocol.package import open_protocol
from cogbat_core.results.layout import Tags
from cogbat_core.runtime.presentation import new_run_id, prepare_step, run_step
from cogbat_core.stage.expectations import Choice, Faint, Moves, Opinion, Recall
from cogbat_core.task.registry import find_task, task_ids
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.step import make_step
from cogbat_core.task.words import Language
from support.harness import ROOT, WatchedStage, rows_of

SOURCES = ROOT / "tests" / "formats" / "1" / "battery" / "sources"
SEEDS = (1, 20240229)
SCENARIOS = {
    "DSPAN": ("DSPAN", {}),
    "FLXLab": ("FLXLab", {"file": "Naming.flx"}),
    "FourChoice": ("FourChoice", {}),
    "GramReason": ("GramReason", {}),
    "Match": ("Match", {}),
    "NBack": ("NBack", {}),
    "NBack-paced": ("NBack", {"fixed_pace": True, "level": 3}),
    "OpenSesame": ("OpenSesame", {"file": "Words.osexp"}),
    "POMS": ("POMS", {}),
    "PsychoPy": ("PsychoPy", {"file": "Inks.psyexp"}),
    "PVT": ("PVT", {}),
    "PVT-counter": ("PVT", {"counter": True, "block_duration": 60, "blocks": 2}),
    "Questionnaire": ("Questionnaire", {"file": "items.xlsx", "shuffle": True}),
    "RptAcq": ("RptAcq", {"trials": 3}),
    "Stroop": ("Stroop", {}),
    "TrialString": ("TrialString", {"file": "Animals.toml"}),
    "TwoChoice": ("TwoChoice", {"folder": "pictures"}),
    "VisVig": ("VisVig", {}),
    "VisVig-calibration": ("VisVig", {"mode": "calibration", "block_duration": 96, "stimuli": 24}),
}
_NOT_STIMULI = {"StartTime", "Parameters", "RunID", "Provenance", "date", "datetime", "expStart"}


class SteadySubject:
    """Answers after a fixed delay, is wrong every third time, and misses every seventh deadline.

    It uses no random numbers, so a change to the simulated subject cannot change what it sees.
    """

    def __init__(self, span=5):
        self._asked = 0
        self._span = span

    def __call__(self, situation):
        expected = situation.expect
        if expected is None or expected == Choice(None):
            return []
        if isinstance(expected, Choice) and expected.right is None and not expected.effort:
            return []
        self._asked += 1
        if self._asked % 7 == 0 and 0.2 < situation.seconds < 100:
            return []
        delay = 0.32 + 0.03 * (self._asked % 5)
        if isinstance(expected, Moves):
            series = expected.series[self._asked % len(expected.series)]
            return [
                Reply(press.key, delay * number, press.x, press.y, press.button, press.text)
                for number, press in enumerate(series, 1)
            ]
        keys = enumerate(self._keys(expected), 1)
        return [Reply(key, delay * n, text="word" if key == "typed" else "") for n, key in keys]

    def _keys(self, expected):
        match expected:
            case Choice():
                is_wrong = expected.wrong and self._asked % 3 == 0
                key = expected.wrong[0] if is_wrong else expected.right
                return [key] if key else []
            case Recall():
                return [*expected.answer[: self._span], "enter"]
            case Faint():
                return ["space"] if abs(expected.contrast) >= 8 else []
            case Opinion():
                return expected.answers[self._asked % len(expected.answers)]


def _plain(value):
    """A stimulus as JSON, without the fields that have their default values."""
    if dataclasses.is_dataclass(value):
        fields = {
            field.name: _plain(getattr(value, field.name))
            for field in dataclasses.fields(value)
            if getattr(value, field.name) != field.default
        }
        return {type(value).__name__: fields}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return round(value, 4) + 0.0 if isinstance(value, float) else value


def stimuli(name, seed):
    """One run: each distinct stimulus, each screen with its onset, and the trial records."""
    task_id, values = SCENARIOS[name]
    task = find_task(task_id)
    step = make_step(task, task.parse({"seed": seed, **values}), Language(), SearchPath(SOURCES))
    stage = WatchedStage(SteadySubject())
    with tempfile.TemporaryDirectory() as folder:
        dat = Path(folder, "run.dat")
        outcome = run_step(
            prepare_step(step, dat), Tags("E", "1", 1, name, 1), stage, dat, new_run_id()
        )
        assert outcome.status == 0, outcome.message
        trials = [row for row in rows_of(dat) if row["Record"] == "trial"]
    numbers = {}
    screens = []
    for onset, screen in stage.seen:
        parts = [json.dumps(_plain(each)) for each in (screen.background, *screen.stimuli)]
        listed = [numbers.setdefault(part, len(numbers)) for part in parts]
        screens.append(f"{onset:.4f} " + " ".join(map(str, listed)))
    columns = {
        column: " ".join(row[column] for row in trials)
        for column in trials[0]
        if column not in _NOT_STIMULI and any(row[column] != "." for row in trials)
    }
    return {"stimuli": list(numbers), "screens": screens, "trials": columns}


def step_orders():
    """The step numbers that each of 48 subjects gets in three sessions."""
    with open_protocol(SOURCES / "Groups.sched") as protocol:
        return {
            f"S{number} {session}": " ".join(
                str(step.number) for step in protocol.arranged(session, number, f"S{number}").steps
            )
            for number in range(48)
            for session in (1, 2, 3)
        }


def _signature(function):
    """Each parameter's name, kind and default, or None if Python cannot tell them."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _default(each.default)]
        for each in parameters
    ]


def _default(value):
    return "function" if inspect.isfunction(value) else repr(value)


def _exported(name, thing):
    if inspect.ismodule(thing):
        for key, member in vars(thing).items():
            if key[0] != "_" and getattr(member, "__module__", "") == thing.__name__:
                yield from _exported(f"{name}.{key}", member)
    elif inspect.isclass(thing):
        # A pydantic model's own signature changes once the model is first used.
        is_model = hasattr(thing, "model_fields")
        yield name, _signature(partial(thing.__init__, None) if is_model else thing)
        ours = [base for base in thing.__mro__ if base.__module__.startswith("cogbat")]
        declared = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
        for key in sorted(key for key in declared if key[0] != "_"):
            member = inspect.getattr_static(thing, key, None)
            yield f"{name}.{key}", _signature(member) if inspect.isfunction(member) else None
    elif inspect.isfunction(thing):
        yield name, _signature(thing)
    else:
        yield name, thing if isinstance(thing, str) and "__version__" not in name else None


def exports():
    """The signature of each exported function, class and method, and each constant's value."""
    return {
        key: value
        for module in (cogbat, cogbat.plugin)
        for name in module.__all__
        for key, value in _exported(f"{module.__name__}.{name}", getattr(module, name))
    }


def commands(command=command_line, name="cogbat"):
    """Each command's arguments and flags."""
    found = {}
    for place, parameter in enumerate(command.params):
        facts = parameter.to_info_dict()
        has_default = isinstance(facts["default"], bool | int | float | str)
        flags = [*parameter.opts, *parameter.secondary_opts]
        for flag in flags if isinstance(parameter, click.Option) else [f"argument {place + 1}"]:
            found[f"{name} {flag}"] = {
                "required": parameter.required,
                "is_flag": facts.get("is_flag", False),
                "default": facts["default"] if has_default else None,
                "choices": list(facts["type"].get("choices", ())),
            }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for inner in command.list_commands(context):
            found |= commands(command.get_command(context, inner), f"{name} {inner}")
    return found


def tasks():
    """Each task's columns, and the parameters that its defaults and presets give."""
    return json.loads(
        json.dumps(
            {
                task.id: {
                    "columns": [column.name for column in task.columns],
                    "presets": {
                        preset or "": task.parse({}, preset).settings()
                        for preset in (None, *task.presets)
                    },
                }
                for task in map(find_task, task_ids())
            }
        )
    )


def merged_columns(folder):
    """The header of each table that merge wrote."""
    return {
        path.stem: path.read_text(encoding="utf-8").partition("\n")[0].split("\t")
        for path in sorted(Path(folder).glob("*.tsv"))
    }


def _save(path, table):
    """One line for each entry, so that the file can be read and searched."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder):
    from cogbat.cli import main

    for observe in (exports, commands, tasks, step_orders):
        _save(folder / f"{observe.__name__}.json", observe())
    for name in SCENARIOS:
        runs = {
            f"{seed} {part}": value for seed in SEEDS for part, value in stimuli(name, seed).items()
        }
        _save(folder / "stimuli" / f"{name}.json", runs)
    with tempfile.TemporaryDirectory() as out:
        main(["merge", str(SOURCES.with_name("Battery")), "--out", out])
        _save(folder / "merged_columns.json", merged_columns(out))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
