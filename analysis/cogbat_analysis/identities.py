"""Who is who: one spelling for each ID."""

import contextlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from cogbat_analysis.findings import About, Check, Finding, listed
from cogbat_analysis.reading.logs import Entry
from cogbat_analysis.runs import Run, natural
from cogbat_core.ids import fold_name, without_padding

_NUMERAL = re.compile(r"[0-9][0-9.,]*([eE][-+]?[0-9]+)?")
# Latin, Greek and Cyrillic letters that pass for a digit or for each other.
_TWINS = str.maketrans("oоοilаеεрсхукмтвн", "00011aeepcxykmtbh")


def restore_numerals(runs: Sequence[Run]) -> Iterator[Finding]:
    """A spreadsheet makes 7 of 007 and 1.00E+03 of 1E3, but the file's name still has the ID."""
    said = set()
    for run in runs:
        if _NUMERAL.fullmatch(written := run.tags.subject or ""):
            named = run.source.file_name.rpartition("-")[2].partition(".")[0]
            if named != written and _NUMERAL.fullmatch(named) and _is_same_number(named, written):
                run.tags = run.tags._replace(subject=named)
                if (name := run.source.name) not in said:
                    said.add(name)
                    message = (
                        f"{name} is named for subject {named}, but its rows say {written}. They "
                        f"are taken as {named}'s; a spreadsheet may have changed other digits too."
                    )
                    yield Finding(Check.LOOK_ALIKE, message, About(*run.tags[:2]), file=name)


def _is_same_number(named: str, written: str) -> bool:
    """A spreadsheet never adds a leading zero."""
    with contextlib.suppress(ValueError):
        true, shown = float(named), float(written.replace(",", "."))
        slack = 0.005 * true * ("+" in written)
        return abs(true - shown) <= slack and not re.match("0[0-9]", written)
    return False


def unify(runs: Sequence[Run], entries: Sequence[Entry]) -> Iterator[Finding]:
    """IDs that differ only in letter case are one, as they are at a kiosk."""
    every: list[Run | Entry] = [*runs, *entries]
    for place, name in ((0, "experiment"), (1, "subject"), (3, "task")):
        spellings: dict[str, list[str]] = {}
        counts = Counter(str(each.tags[place] or "") for each in every)
        for spelling in sorted(counts, key=lambda each: (-counts[each], each)):
            spellings.setdefault(fold_name(spelling), []).append(spelling)
        usual = {other: first for first, *others in spellings.values() for other in others}
        for each in every if usual else ():
            if better := usual.get(str(each.tags[place])):
                each.tags = each.tags._replace(**{name: better})  # type: ignore[arg-type]
        for other, first in usual.items():
            text = (
                f"The {name} IDs {first} and {other} differ only in case, and are taken as {first}."
            )
            yield Finding(Check.LOOK_ALIKE, text)


def look_alikes(runs: Sequence[Run], entries: Sequence[Entry]) -> Iterator[Finding]:
    subjects = {each.tags[:2] for each in chain[Run | Entry](runs, entries) if all(each.tags[:2])}
    groups: dict[tuple[str | None, str], list[str | None]] = {}
    for experiment, subject in subjects:
        groups.setdefault((experiment, _skeleton(subject or "")), []).append(subject)
    for (experiment, _), names in groups.items():
        for subject in sorted(names, key=natural)[:1] if len(names) > 1 else ():
            alike = listed(sorted(names, key=natural))
            text = f"In {experiment}, the subject IDs {alike} look alike; they are kept apart."
            yield Finding(Check.LOOK_ALIKE, text, About(experiment, subject))


def _skeleton(name: str) -> str:
    if not (name.isascii() and name.isalnum()):
        name = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name)))
    return without_padding(name.casefold().translate(_TWINS))
