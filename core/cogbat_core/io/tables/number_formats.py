"""Applying a spreadsheet's number format to a value, to get the text that the spreadsheet shows.

The format codes are those of ECMA-376, part 1, sections 18.8.30 and 18.8.31. The decimal mark is
always a point, because a workbook does not record the one that its author saw.
"""

import re
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

GENERAL = "General"
SYSTEM_FORMAT = "[$-F800]"
"""A placeholder for any format that follows the computer's regional settings."""
BUILT_IN = {
    **dict.fromkeys((*range(5, 9), 14, 22, *range(27, 37), *range(50, 82)), SYSTEM_FORMAT),
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    12: "# ?/?",
    13: "# ??/??",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "h:mm",
    21: "h:mm:ss",
    **dict.fromkeys((37, 38, 41), "#,##0;(#,##0)"),
    **dict.fromkeys((39, 40, 43), "#,##0.00;(#,##0.00)"),
    **dict.fromkeys((42, 44), SYSTEM_FORMAT),
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mm:ss.0",
    48: "##0.0E+0",
}
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TOKEN = re.compile(
    r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|am/pm|a/p|e[-+]|y+|m+|d+|h+|s+|.', re.IGNORECASE | re.S
)
_DATE_PART = re.compile(r"y+|m+|d+|h+|s+|\[(h+|m+|s+)\]|am/pm|a/p")
# Conditions, the system's date and time formats, and other numeral systems and calendars.
_UNSUPPORTED = re.compile(r"\[([<>=]|\$-(f[48]00|x-sys)|dbnum|natnum|\$[^-]*-\w{7,8}\])")
_PLACEHOLDERS = ("0", "#", "?")
_PADDING = {"0": "0", "#": "", "?": " "}
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)


class UnknownFormatError(ValueError):
    """The text depends on the computer's settings, or the code is one that is not implemented."""


def format_general(value: float) -> str:
    """Apply the General format: up to 15 significant digits, as many as a spreadsheet stores."""
    if value and not 1e-9 <= abs(value) < 1e21:
        return f"{value:.15G}"
    return f"{Decimal(f'{value + 0.0:.15g}'):f}"


def has_month_or_day_name(code: str) -> bool:
    """Return whether the format shows the name of a month or a weekday."""
    return any(re.fullmatch("m{3,}|d{3,}", token.lower()) for token in _TOKEN.findall(code))


def format_number(value: float, code: str, *, from_1904: bool = False) -> str:
    """Return the text that a spreadsheet shows for a number in this format.

    `from_1904` selects the date system of old Mac workbooks.
    """
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            sections.append([])
        elif _UNSUPPORTED.match(token.lower()):
            raise UnknownFormatError(code)
        else:
            sections[-1].append(token)
    sections = [tokens for tokens in sections[:3] if "@" not in tokens] or [[GENERAL]]
    # The sections are for positive numbers, negative numbers and zero.
    tokens = sections[0]
    sign = "-" if value < 0 else ""
    if value < 0 and len(sections) > 1:
        tokens = sections[1]
        sign = ""
    elif value == 0 and len(sections) > 2:
        tokens = sections[2]
    if any(_DATE_PART.fullmatch(token.lower()) for token in tokens):
        return _format_date(value, tokens, from_1904=from_1904).strip()
    text = _format_digits(Decimal(f"{abs(value):.15g}"), tokens).strip()
    return sign + text if re.search("[1-9]", text) else text


def format_text(text: str, code: str) -> str:
    """Apply a format to text. Only a fourth section, or a last one with an @, affects text."""
    tokens = _TOKEN.findall(code[:255])
    separators = [index for index, token in enumerate(tokens) if token == ";"]
    last = tokens[separators[-1] + 1 :] if separators else tokens
    if "@" not in last and len(separators) < 3:
        return text
    try:
        return "".join(text if token == "@" else _literal(token) for token in last)
    except UnknownFormatError:
        return text


def _literal(token: str) -> str:
    """Return the text of a token that does not depend on the value."""
    if token[0] == '"':
        return token[1:].removesuffix('"')
    if token[0] == "\\":
        return token[1:]
    if token[0] == "[":
        currency = re.match(r"\[\$([^-\]]*)", token)
        return currency[1] if currency else ""
    if len(token) == 2 and token[0] in "_*":
        return " " if token[0] == "_" else ""
    if token.isascii() and token.isalpha():
        raise UnknownFormatError(token)
    return token


def _rounded_digits(value: Decimal, decimals: int) -> tuple[str, str]:
    """Return the digits before and after the point, rounding halves away from zero."""
    text = f"{value.quantize(Decimal(1).scaleb(-decimals), context=_EXACT):f}"
    whole, _, fraction = text.partition(".")
    return whole.lstrip("0"), fraction


def _count_placeholders(tokens: list[str]) -> int:
    return sum(token in _PLACEHOLDERS for token in tokens)


def _format_digits(value: Decimal, tokens: list[str]) -> str:
    lowered = [token.lower() for token in tokens]
    if GENERAL.lower() in lowered:
        digits = format_general(float(value))
        return "".join(digits if t.lower() == GENERAL.lower() else _literal(t) for t in tokens)
    value *= 100 ** tokens.count("%")
    if "/" in tokens and _count_placeholders(tokens):
        return _format_fraction(value, "".join(tokens))
    marker = next((n for n, token in enumerate(lowered) if token in ("e+", "e-")), None)
    if marker is None:
        return _format_fixed(value, tokens)
    return _format_scientific(value, tokens, marker)


def _format_scientific(value: Decimal, tokens: list[str], marker: int) -> str:
    """Apply a format such as 0.00E+00, where `marker` is the index of the E token."""
    mantissa = tokens[:marker]
    point = mantissa.index(".") if "." in mantissa else marker
    step = max(1, _count_placeholders(mantissa[:point]))
    exponent = value.adjusted() // step * step if value else 0
    if (
        len(_rounded_digits(value.scaleb(-exponent), _count_placeholders(mantissa[point:]))[0])
        > step
    ):
        exponent += step
    sign = "-" if exponent < 0 else tokens[marker][1].strip("-")
    power = _format_fixed(Decimal(abs(exponent)), tokens[marker + 1 :])
    return _format_fixed(value.scaleb(-exponent), mantissa) + tokens[marker][0] + sign + power


def _format_fixed(value: Decimal, tokens: list[str]) -> str:
    digit_indices = [n for n, token in enumerate(tokens) if token in _PLACEHOLDERS]
    if not digit_indices:
        return "".join(map(_literal, tokens))
    point = tokens.index(".") if "." in tokens else len(tokens)
    is_grouped = "," in tokens[digit_indices[0] : min(point, digit_indices[-1])]
    # Each comma after the last digit divides by a thousand.
    end = digit_indices[-1] + 1
    while tokens[end : end + 1] == [","]:
        value /= 1000
        end += 1
    before = [token for token in tokens[:point] if token != ","]
    after = [token for token in tokens[point + 1 :] if token != ","]
    whole, fraction = _rounded_digits(value, _count_placeholders(after))
    text = _format_whole_part(whole, before, is_grouped=is_grouped)
    if point == len(tokens):
        return text
    digits = iter(fraction.rstrip("0"))
    parts = (next(digits, _PADDING[t]) if t in _PLACEHOLDERS else _literal(t) for t in after)
    return f"{text}.{''.join(parts)}"


def _format_whole_part(digits: str, tokens: list[str], *, is_grouped: bool) -> str:
    """Fill the placeholders from the right. The first takes all the digits that are left."""
    if not _count_placeholders(tokens):
        return "".join(map(_literal, tokens)) + digits
    unused = list(digits)
    remaining = _count_placeholders(tokens)
    backwards: list[str] = []
    digit_count = 0
    for token in reversed(tokens):
        if token not in _PLACEHOLDERS:
            backwards.append(_literal(token))
            continue
        remaining -= 1
        taken = [unused.pop()] if unused else list(_PADDING[token])
        if not remaining:
            taken += reversed(unused)
        for digit in taken:
            if is_grouped and digit_count and digit_count % 3 == 0 and digit != " ":
                backwards.append(",")
            backwards.append(digit)
            digit_count += 1
    return "".join(reversed(backwards))


def _format_fraction(value: Decimal, code: str) -> str:
    found = re.fullmatch(r'(#+(?:\\? |" "))?[?#0]+/([?#]{1,4}|[1-9]\d{0,3})', code)
    if not found:
        raise UnknownFormatError(code)
    whole_code, denominator_code = found.groups()
    whole = int(value) if whole_code else 0
    if denominator_code.isdigit():
        denominator = int(denominator_code)
        numerator = int(_rounded_digits((value - whole) * denominator, 0)[0] or 0)
    else:
        nearest = Fraction(value - whole).limit_denominator(10 ** len(denominator_code) - 1)
        numerator, denominator = nearest.numerator, nearest.denominator
    if whole_code and numerator % denominator == 0:
        return str(whole + numerator // denominator)
    return f"{whole or ''} {numerator}/{denominator}"


def _format_date(serial: float, tokens: list[str], *, from_1904: bool) -> str:
    """Apply a date or time format to a number of days."""
    lowered = [token.lower() for token in tokens]
    decimals = min(3, lowered.count("0"))
    if not 0 <= serial < 2_950_000:
        raise UnknownFormatError(str(serial))
    whole, fraction = _rounded_digits(Decimal(f"{serial * 86_400:.15g}"), decimals)
    seconds = int(whole or 0)
    if from_1904:
        start = (1904, 1, 1)
    elif serial >= 61:
        start = (1899, 12, 30)  # Excel counts 29 February 1900, which did not exist.
    else:
        start = (1899, 12, 31)
    time = datetime(*start) + timedelta(seconds=seconds)  # noqa: DTZ001 (a workbook has no zone)
    hour = (time.hour + 11) % 12 + 1 if {"am/pm", "a/p"} & {*lowered} else time.hour
    parts = [n for n, token in enumerate(lowered) if _DATE_PART.fullmatch(token)]
    letters = ["", *(lowered[n].strip("[")[0] for n in parts), ""]
    texts = {}
    for order, index in enumerate(parts):
        token = lowered[index]
        size = len(token)
        # An m is minutes after hours or before seconds, and otherwise the month.
        is_minute = size <= 2 and (letters[order] == "h" or letters[order + 2] == "s")
        if token[0] == "[":
            text = str(seconds // {"h": 3600, "m": 60, "s": 1}[token[1]]).zfill(size - 2)
        elif token[0] == "a":
            morning, afternoon = tokens[index].split("/")
            text = afternoon if time.hour >= 12 else morning
        elif token[0] == "y":
            text = str(time.year)[-2:] if size <= 2 else str(time.year)
        elif token[0] in "md" and size >= 3:
            name = MONTHS[time.month - 1] if token[0] == "m" else DAYS[time.weekday()]
            text = name[: {"mmm": 3, "ddd": 3, "mmmmm": 1}.get(token)]
        else:
            month_or_minute = time.minute if is_minute else time.month
            fields = {"m": month_or_minute, "d": time.day, "h": hour, "s": time.second}
            text = str(fields[token[0]]).zfill(min(size, 2))
        texts[index] = text
    digits = iter(fraction)
    texts |= {index: next(digits, "0") for index, token in enumerate(tokens) if token == "0"}
    return "".join(texts[n] if n in texts else _literal(token) for n, token in enumerate(tokens))
