"""The verdicts of the kiosks' self-tests."""

from collections.abc import Iterator, Sequence

from cogbat_analysis.findings import Check, Finding, listed
from cogbat_analysis.reading.sources import Source
from cogbat_core.errors import CogbatError
from cogbat_core.io.text import decode_text


def read_selftests(sources: Sequence[Source]) -> Iterator[Finding]:
    for source in {source.file_name: source for source in sources}.values():
        try:
            verdict, *lines = decode_text(source.read()[:100_000], source.name, say=len).split("\n")
        except CogbatError as error:
            yield Finding(Check.UNREADABLE, f"Left out: {error}", file=source.name)
            continue
        faults = [line.partition(".")[0] for line in lines if line.startswith(("Bad:", "Caution:"))]
        check = Check.UNFIT if any(each.startswith("Bad") for each in faults) else Check.SELFTEST
        see = f" See: {listed(each.partition(': ')[2].lower() for each in faults)}." * bool(faults)
        yield Finding(check, f"{source.name}: {verdict[:200]}{see}", file=source.name)
