"""The bullets and numbers of lists, which a .docx leaves its reader to count."""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from cogbat_core.documents.docx.package import number, value

_NUMERALS = {
    "m": 1000, "cm": 900, "d": 500, "cd": 400, "c": 100, "xc": 90, "l": 50, "xl": 40,
    "x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1,
}  # fmt: skip
_LEVELS = 9


def _spelled(count: int, style: str) -> str:
    written = "" if style == "none" else f"{count:02}" if style == "decimalZero" else str(count)
    if style.endswith("Letter") and 0 < count < 4000:
        written = chr(ord("a") + (count - 1) % 26) * ((count + 25) // 26)
    elif style.endswith("Roman") and 0 < count < 4000:
        written = ""
        for numeral, worth in _NUMERALS.items():
            times, count = divmod(count, worth)
            written += numeral * times
    return written.upper() if style.startswith("upper") else written


class Numbering:
    def __init__(self, xml: Element) -> None:
        self._kinds = {kind.get("abstractNumId"): kind for kind in xml.findall("abstractNum")}
        self._lists = {each.get("numId"): each for each in xml.findall("num")}
        self._counts: dict[str, dict[int, int]] = defaultdict(dict)

    def next(self, sources: list[Element]) -> tuple[str, Element] | None:
        """The next marker of the list that a paragraph is in, and the looks of its level."""
        name, depth = (
            next(filter(None, (value(each, f"pPr/numPr/{tag}") for each in sources[::-1])), "")
            for tag in ("numId", "ilvl")
        )
        own = self._lists.get(name)
        kind = self._kinds.get(value(own, "abstractNumId"))
        if own is None or kind is None:
            return None
        levels = {
            int(number(lvl.get("ilvl"))): lvl for lvl in (*kind.iter("lvl"), *own.iter("lvl"))
        }
        at = int(number(depth))
        if at not in levels:
            return None
        # Lists of one kind count on from each other, unless one is told to start afresh.
        restarts = own.find("lvlOverride/startOverride") is not None
        counts = self._counts[name if restarts else f"kind {kind.get('abstractNumId')}"]

        def start(level: int) -> int:
            override = value(own, f"lvlOverride[@ilvl='{level}']/startOverride")
            return int(number(override or value(levels.get(level), "start"), 1))

        def filled(mark: re.Match[str]) -> str:
            level = int(mark[1]) - 1
            return _spelled(counts.get(level, start(level)), value(levels.get(level), "numFmt"))

        counts[at] = counts.get(at, start(at) - 1) + 1
        for deeper in range(at + 1, _LEVELS):
            counts.pop(deeper, None)
        gap = {"space": " ", "nothing": ""}.get(value(levels[at], "suff"), "\t")
        return re.sub(r"%(\d)", filled, value(levels[at], "lvlText")) + gap, levels[at]
