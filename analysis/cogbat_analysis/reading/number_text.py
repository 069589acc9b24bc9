"""Numbers as spreadsheets in any country write them."""

import re

_NUMBER = re.compile(r"([-+]?)(\d*)(?:[.,](\d*))?([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*(?!\1)[.,]\d+")
_NO_NUMBER = {"", ".", "na", "n/a", "#n/a", "nan", "null"}


def number_of(written: str, *, whole: bool) -> int | float | None:
    """None for a missing value. A decimal comma is as good as a point."""
    if written.lower() in _NO_NUMBER:
        return None
    text = written.replace("−", "-").removeprefix("'")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    found = _NUMBER.fullmatch(text)
    if not found or not abs(value := float(text.replace(",", "."))) < 1e300:
        raise ValueError(written)
    if not whole:
        return value
    # 1,000 could mean one or a thousand.
    if not value.is_integer() or abs(value) >= 2**63 or (found[3] == "000" and value):
        raise ValueError(written)
    return int(value) if found[3] or found[4] else int(found[1] + found[2])
