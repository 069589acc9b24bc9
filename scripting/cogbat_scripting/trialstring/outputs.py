"""The `!o` codes, which send markers and bytes to other equipment."""

import re
from functools import partial

from cogbat_core.errors import CogbatError, quoted
from cogbat_scripting.trialstring.trial import RunningTrial, TrialAction
from cogbat_scripting.trialstring.units import parse_amount, split_arguments

_LINES = tuple("12345678")
_ON = ("t", "true", "on", "1")
_OFF = ("f", "false", "off", "0")


def output_action(name: str, argument: str) -> TrialAction:
    """Return the action for the code `!oa`, `!oic`, `!oim`, `!os` or `!ox`."""
    match name:
        case "!oic":
            return partial(RunningTrial.send_marker, label=f"command {argument}", code=0)
        case "!oim":
            return partial(RunningTrial.send_marker, label=argument, code=0)
        case "!oa":
            code = _parse_marker_code(argument)
            return partial(RunningTrial.send_marker, label=f"code {code}", code=code)
        case "!os":
            return partial(RunningTrial.send_bytes, data=_parse_bytes(argument))
        case _:
            line, is_on = _parse_line_state(argument)
            return partial(RunningTrial.set_port_line, line=line, is_on=is_on)


def _parse_marker_code(text: str) -> int:
    """Parse a decimal code, or a binary one that begins with 0b or has four to eight digits."""
    if re.fullmatch("0b[01]{1,8}|[01]{4,8}", text):
        return int(text, 2)
    return round(parse_amount(text, "A code", 255))


def _parse_bytes(text: str) -> bytes:
    """Parse a list of byte values, such as `65 13`. Anything else is sent as text."""
    numbers = split_arguments(text)
    if numbers and re.fullmatch(r"[0-9\s,]*", text):
        return bytes(round(parse_amount(number, "A byte", 255)) for number in numbers)
    return text.strip("'\"").encode(errors="replace")


def _parse_line_state(text: str) -> tuple[int, bool]:
    """Parse a text such as `2 t` into a line's number and whether it is switched on."""
    match split_arguments(text.lower()):
        case [line, state] if line in _LINES and state in (*_ON, *_OFF):
            return int(line), state in _ON
    raise CogbatError(f"!ox cannot take {quoted(text)}; write a line from 1 to 8, and t or f.")
