"""Numbers in result files, as spreadsheets in any country write them."""

from cogbat_core.io.number_parser import parse_number

_NO_NUMBER = {"", ".", "na", "n/a", "#n/a", "nan", "null"}


def number_of(written: str, *, whole: bool) -> int | float | None:
    """None for a missing value. Raises ValueError for anything else that is not a number.

    Cogbat writes no thousands separators, so a point or a comma in a measurement is decimal.
    """
    if written.lower() in _NO_NUMBER:
        return None
    text = written.removeprefix("'")
    number = parse_number(text)
    # Where the comma is decimal, a spreadsheet takes 1.250000 for 1250000 and shows 1.250.000.
    is_regrouped = number and isinstance(number.value, int) and not text.lstrip("+-−").isdecimal()
    if number is None or is_regrouped or abs(number.value) >= 1e300:
        raise ValueError(written)
    if not whole:
        return float(number.value)
    if number.value != int(number.value) or abs(number.value) >= 2**63 or number.as_thousands:
        raise ValueError(written)
    return int(number.value)
