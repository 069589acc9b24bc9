"""Reading all result files, a few megabytes at a time and on several cores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cogbat_analysis.checks.of_runs import examine
from cogbat_analysis.checks.of_summaries import check_summaries
from cogbat_analysis.findings import Check, Finding
from cogbat_analysis.parallel import in_parallel
from cogbat_analysis.reading.mending import mend
from cogbat_analysis.reading.parsing import TouchedError, parse
from cogbat_analysis.reading.sheets import Sheet, untouched
from cogbat_analysis.reading.sources import Source
from cogbat_analysis.runs import Batch, grouped
from cogbat_analysis.summaries import summarise
from cogbat_analysis.trials import Grouped
from cogbat_core.errors import CogbatError
from cogbat_core.io.text import MEGABYTE
from cogbat_core.system.progress import Progress

_LOT_BYTES = 8 * MEGABYTE


@dataclass
class Read:
    batches: list[Batch] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def read_all(sources: Sequence[Source], progress: Progress) -> Read:
    found, done = Read(), 0
    lots = list(_lots(sources))
    for lot, read in zip(lots, in_parallel(_read_lot, lots), strict=True):
        found.batches += read.batches
        found.findings += read.findings
        progress("Reading", done := done + len(lot), len(sources))
    return found


def _lots(sources: Sequence[Source]) -> Iterator[list[Source]]:
    lot: list[Source] = []
    size = 0
    for source in sources:
        lot.append(source)
        if (size := size + source.size) >= _LOT_BYTES:
            yield lot
            lot, size = [], 0
    yield from [lot] * bool(lot)


def _read_lot(sources: Sequence[Source]) -> Read:
    read = Read()
    clean: list[Sheet] = []
    touched: list[Source] = []
    for source in sources:
        try:
            sheet = untouched(source, source.read())
        except CogbatError:
            sheet = None
        if sheet:
            clean.append(sheet)
        else:
            touched.append(source)
    touched += (sheet.source for group in _alike(clean) for sheet in _parse(group, read))
    mended: list[Sheet] = []
    for source in touched:
        try:
            sheets, findings = mend(source, source.read())
        except CogbatError as error:
            sheets, findings = [], [_left_out(source, str(error))]
        mended += sheets
        read.findings += findings
    for sheet in (sheet for group in _alike(mended) for sheet in _parse(group, read)):
        why = f"{sheet.source.name}, line {sheet.line}: the run is damaged; copy the file again."
        read.findings.append(_left_out(sheet.source, why))
    return read


def _left_out(source: Source, why: str) -> Finding:
    return Finding(Check.UNREADABLE, f"Left out: {why}", file=source.name)


def _alike(sheets: Sequence[Sheet]) -> Iterator[list[Sheet]]:
    return iter(grouped(sheets, lambda sheet: sheet.layout).values())


def _parse(sheets: Sequence[Sheet], read: Read) -> list[Sheet]:
    """Returns those that are not as we write them, which halving finds."""
    try:
        batch = parse(sheets)
    except TouchedError:
        if len(sheets) == 1:
            return list(sheets)
        half = len(sheets) // 2
        return _parse(sheets[:half], read) + _parse(sheets[half:], read)
    by_run = Grouped(batch)
    check_summaries(batch, by_run)
    batch.summaries = summarise(batch, by_run)
    examine(batch, by_run)
    read.batches.append(batch)
    return []
