"""The bullets and numbers of lists. A .docx stores only their format, so the reader must count."""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from cogbat_core.documents.docx.package import attribute_at, to_number

_ROMAN_NUMERALS = {
    "m": 1000, "cm": 900, "d": 500, "cd": 400, "c": 100, "xc": 90, "l": 50, "xl": 40,
    "x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1,
}  # fmt: skip
_LEVEL_COUNT = 9
_SEPARATORS = {"space": " ", "nothing": ""}


def _roman(count: int) -> str:
    text = ""
    for numeral, value in _ROMAN_NUMERALS.items():
        times, count = divmod(count, value)
        text += numeral * times
    return text


def _format_count(count: int, number_format: str) -> str:
    """Write an item's number in one of Word's formats, such as `upperRoman`."""
    if number_format == "none":
        text = ""
    elif number_format == "decimalZero":
        text = f"{count:02}"
    elif number_format.endswith("Letter") and 0 < count < 4000:
        # After z come aa, bb, cc and so on.
        text = chr(ord("a") + (count - 1) % 26) * ((count + 25) // 26)
    elif number_format.endswith("Roman") and 0 < count < 4000:
        text = _roman(count)
    else:
        text = str(count)
    return text.upper() if number_format.startswith("upper") else text


def _list_property(sources: list[Element], tag: str) -> str:
    """Return a numbering property from the last of the sources that sets it."""
    for source in reversed(sources):
        if value := attribute_at(source, f"pPr/numPr/{tag}"):
            return value
    return ""


class Numbering:
    """Counts the items of every list in a document."""

    def __init__(self, xml: Element) -> None:
        self._definitions = {
            definition.get("abstractNumId"): definition for definition in xml.findall("abstractNum")
        }
        self._lists = {instance.get("numId"): instance for instance in xml.findall("num")}
        self._counts: dict[str, dict[int, int]] = defaultdict(dict)

    def next_marker(self, sources: list[Element]) -> tuple[str, Element] | None:
        """Return a paragraph's bullet or number, and the element that formats its list level.

        `sources` are the elements that format the paragraph. Return None if it is not in a list.
        """
        list_id = _list_property(sources, "numId")
        instance = self._lists.get(list_id)
        definition = self._definitions.get(attribute_at(instance, "abstractNumId"))
        if instance is None or definition is None:
            return None
        levels = {
            int(to_number(level.get("ilvl"))): level
            for level in (*definition.iter("lvl"), *instance.iter("lvl"))
        }
        depth = int(to_number(_list_property(sources, "ilvl")))
        if depth not in levels:
            return None
        # Lists that share a definition share their counts, unless one of them restarts.
        restarts = instance.find("lvlOverride/startOverride") is not None
        key = list_id if restarts else f"definition {definition.get('abstractNumId')}"
        counts = self._counts[key]

        def first_count(level: int) -> int:
            override = attribute_at(instance, f"lvlOverride[@ilvl='{level}']/startOverride")
            return int(to_number(override or attribute_at(levels.get(level), "start"), 1))

        def fill_placeholder(placeholder: re.Match[str]) -> str:
            level = int(placeholder[1]) - 1
            count = counts.get(level, first_count(level))
            return _format_count(count, attribute_at(levels.get(level), "numFmt"))

        counts[depth] = counts.get(depth, first_count(depth) - 1) + 1
        for deeper in range(depth + 1, _LEVEL_COUNT):
            counts.pop(deeper, None)
        marker = re.sub(r"%(\d)", fill_placeholder, attribute_at(levels[depth], "lvlText"))
        separator = _SEPARATORS.get(attribute_at(levels[depth], "suff"), "\t")
        return marker + separator, levels[depth]
