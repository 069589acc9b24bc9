"""What a package holds: the protocol with every value written out, and each file that it needs."""

import contextlib
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from cogbat_core.ids import fold_name
from cogbat_core.io.tables import WORKBOOKS
from cogbat_core.protocol.manifest import MANIFEST, manifest
from cogbat_core.protocol.model import Protocol, ScheduledStep
from cogbat_core.protocol.schedule import DISPATCH, FORMAT, as_toml, step_as_toml
from cogbat_core.protocol.steps import AS_SHOWN, FULL
from cogbat_core.results.layout import RESULTS
from cogbat_core.task.packed_files import INSTRUCTIONS, PackedFiles, portable_name
from cogbat_core.task.words import GENERAL, Texts


def package_files(protocol: Protocol) -> dict[str, bytes | Path]:
    """The experiment's folder, as contents or source files by path."""
    placed: dict[str, tuple[str, PackedFiles]] = {}
    texts = {GENERAL: dict(protocol.words.texts)}
    steps = []
    for step in protocol.steps:
        own = _differing(step.words.texts, texts[GENERAL])
        usual = {**texts[GENERAL], **texts.setdefault(step.task.id, own)}
        table = _table(step, placed)
        if differing := _differing(step.words.texts, usual):
            table["texts"] = differing
        steps.append(table)
    top: dict[str, object] = {"format": FORMAT, "language": protocol.words.language}
    if protocol.workbooks_as_shown and any(_has_workbook(each) for _, each in placed.values()):
        top["workbooks"] = AS_SHOWN
    if protocol.is_fully_crossed:
        top["crossing"] = FULL
    parts = (
        as_toml(top),
        *map(step_as_toml, steps),
        as_toml({"texts": {name: own for name, own in texts.items() if own}}),
    )
    files: dict[str, bytes | Path] = {protocol.experiment + DISPATCH: "\n".join(parts).encode()}
    for path, bundle in placed.values():
        files |= {path + ending: content for ending, content in bundle.contents.items()}
    return {**files, MANIFEST: manifest(files), f"{RESULTS}/deleteme.txt": b""}


def _has_workbook(bundle: PackedFiles) -> bool:
    """A workbook is known by its content, since it may have been given a text file's name."""
    for content in bundle.contents.values():
        if isinstance(content, Path) and content.suffix.lower() not in (".docx", ".osexp"):
            with contextlib.suppress(OSError), content.open("rb") as file:
                if file.read(4).startswith(WORKBOOKS):
                    return True
    return False


def _differing(texts: Texts, usual: Texts) -> dict[str, str]:
    return {name: text for name, text in texts.items() if usual.get(name) != text}


def _table(step: ScheduledStep, placed: dict[str, tuple[str, PackedFiles]]) -> dict[str, Any]:
    table: dict[str, Any] = {"task": step.task.id, **step.order.written()}
    if own := step.instructions:
        bundle = PackedFiles(f"{INSTRUCTIONS}/{portable_name(own.name)}", own.document.files)
        table["instructions"] = _place(bundle, placed)
        if own.seconds is not None:
            table["instruction_seconds"] = own.seconds
    settings: dict[str, Any] = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in step.params.settings().items()
    }
    for (name, index), bundle in step.packed_files.items():
        if isinstance(settings[name], list):
            settings[name][index] = _place(bundle, placed)
        else:
            settings[name] = _place(bundle, placed) + bundle.entry
    return table | {"parameters": settings}


def _place(bundle: PackedFiles, placed: dict[str, tuple[str, PackedFiles]]) -> str:
    """Two different files may share a name, and names must differ on Windows too."""
    wanted = PurePosixPath(bundle.path)
    for number in count(1):
        name = str(wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted)
        name, there = placed.setdefault(fold_name(name), (name, bundle))
        if there.contents == bundle.contents:
            break
    return name
