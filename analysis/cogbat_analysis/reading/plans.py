"""What the study was meant to be, by the protocols that lie with the results."""

import contextlib
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, reduce
from operator import and_
from pathlib import PurePosixPath
from typing import Any

from cogbat_analysis.reading.sources import Source
from cogbat_core.errors import CogbatError
from cogbat_core.ids import fold_name
from cogbat_core.io.text import decode_text
from cogbat_core.protocol.counterbalancing import Crossing
from cogbat_core.protocol.manifest import MAX_MANIFEST_BYTES, listed_files, version_from
from cogbat_core.protocol.schedule import MAX_BYTES
from cogbat_core.protocol.step_order import Sessions, crossing
from cogbat_core.protocol.steps import is_fully_crossed, read_step_order
from cogbat_core.task.registry import find_task
from cogbat_core.task.script import script_tag

_UNREADABLE = (CogbatError, ValueError, KeyError, TypeError, AttributeError, RecursionError)


@dataclass(frozen=True)
class Material:
    """What one step of one version shows, besides its parameters."""

    files: Mapping[str, str]
    """Checksums by path."""
    texts: Mapping[str, str]

    def differences(self, other: "Material") -> list[str]:
        """A file that was only renamed is the same. A newer Cogbat may have more texts."""
        ours, theirs = Counter(self.files.values()), Counter(other.files.values())
        files = {
            PurePosixPath(path).name: None
            for path, checksum in (*self.files.items(), *other.files.items())
            if ours[checksum] != theirs[checksum]
        }
        texts = (n for n, text in self.texts.items() if other.texts.get(n, text) != text)
        return [*files, *(f"the text {name}" for name in texts)]


@dataclass
class Plan:
    versions: set[tuple[tuple[str, Sessions], ...]] = field(default_factory=set)
    crossings: dict[str, Crossing] = field(default_factory=dict)
    """By version."""
    materials: dict[tuple[str | None, str | None], Material] = field(default_factory=dict)
    """By version and step number, as a run's provenance has them."""

    def tasks(self, session: int) -> Counter[str]:
        """How often each comes, in whichever version of the protocol has it least."""
        counts = (
            Counter(task for task, held in steps if session in held and writes_results(task))
            for steps in self.versions
        )
        return reduce(and_, counts)

    def steps_of(self, task_id: str) -> list[set[int]]:
        """The numbers of a task's steps in each version, the fewest first."""
        numbers = (
            {n for n, (task, _) in enumerate(steps, 1) if fold_name(task) == fold_name(task_id)}
            for steps in self.versions
        )
        return sorted(numbers, key=lambda each: (len(each), sorted(each)))


@cache
def writes_results(task_id: str | None) -> bool:
    """A task that is not installed here is taken to."""
    try:
        return find_task(task_id or "").has_results
    except CogbatError:
        return not fold_name(task_id or "").startswith("instruct")


def _tag(step: dict[str, Any]) -> str:
    own = dict(dict(step).get("parameters", {}))
    is_script = "tag" in own and "file" in own and find_task(str(step["task"])).is_script
    return script_tag(str(own["file"]), str(own["tag"])) if is_script else str(step["task"])


def read_plans(sources: Sequence[Source], manifests: Sequence[Source]) -> dict[str, Plan]:
    """By folded ExperimentID. One that cannot be read is done without."""
    plans: dict[str, Plan] = {}
    beside = {_folder(each): each for each in manifests if each.size <= MAX_MANIFEST_BYTES}
    seen = set()
    for source in (source for source in sources if source.size <= MAX_BYTES):
        with contextlib.suppress(*_UNREADABLE):
            data, manifest = source.read(), beside.get(_folder(source))
            listing = manifest.read() if manifest else None
            experiment = fold_name(source.file_name.rpartition(".")[0])
            if (key := (experiment, version := version_from(data, listing))) in seen:
                continue
            seen.add(key)
            top = tomllib.loads(decode_text(data, source.name, say=len))
            tables = top["step"]
            steps = tuple(
                (_tag(step), Sessions.parse(dict(step).get("sessions", "1-"))) for step in tables
            )
            plan = plans.setdefault(experiment, Plan())
            plan.versions.add(steps)
            orders = [read_step_order(step, lambda problem, key: None) for step in tables]
            plan.crossings[version] = crossing(orders, is_full=is_fully_crossed(top))
            checksums = _checksums(listing or b"")
            for number, step in enumerate(tables, 1) if listing else ():
                plan.materials[version, str(number)] = _material(step, top, checksums)
    return plans


def _folder(source: Source) -> str:
    return source.name.removesuffix(source.file_name)


def _checksums(manifest: bytes) -> dict[str, dict[str, str]]:
    """For each file and each folder, the checksums of the files that it is or holds."""
    found: dict[str, dict[str, str]] = {}
    for path, checksum in listed_files(manifest).items():
        for place in (path, *map(str, PurePosixPath(path).parents[:-2])):
            found.setdefault(place, {})[path] = checksum
    return found


def _material(
    step: dict[str, Any], top: dict[str, Any], checksums: Mapping[str, dict[str, str]]
) -> Material:
    parameters = step.get("parameters", {})
    values = [step.get("instructions"), *parameters.values()]
    paths = [item for v in values for item in (v if isinstance(v, list) else [v])]
    if "tag" in parameters and "file" in parameters:
        paths.append(str(PurePosixPath(parameters["file"]).parent))  # A script has a folder.
    files: dict[str, str] = {}
    for path in (path for path in paths if isinstance(path, str)):
        files |= checksums.get(path, {}) | checksums.get(f"{path}.files", {})
    texts = top.get("texts", {})
    own = {**texts.get(step["task"], {}), **step.get("texts", {})}
    return Material(files, own)
