"""Read the verdicts of the kiosks' self-tests."""

from collections.abc import Iterator, Sequence

from cogbat_analysis.findings import Check, Finding, format_list, left_out
from cogbat_analysis.reading.sources import InputFile
from cogbat_core.errors import CogbatError
from cogbat_core.io.text import decode_text


def read_selftests(sources: Sequence[InputFile]) -> Iterator[Finding]:
    """Yield a finding for each self-test report. Reports with the same file name count once."""
    for source in {source.file_name: source for source in sources}.values():
        try:
            text = decode_text(
                source.read()[:100_000], source.name, warn_of_guess=lambda guess: None
            )
        except CogbatError as error:
            yield left_out(source.name, error)
            continue
        verdict, *lines = text.split("\n")
        issues = [line.partition(".")[0] for line in lines if line.startswith(("Bad:", "Caution:"))]
        has_failed = any(issue.startswith("Bad") for issue in issues)
        message = f"{source.name}: {verdict[:200]}"
        if issues:
            message += f" See: {format_list(issue.partition(': ')[2].lower() for issue in issues)}."
        yield Finding(Check.UNFIT if has_failed else Check.SELFTEST, message, file=source.name)
