"""A .psyexp file, as the parts that it lists and the line of each parameter."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from cogbat_core.errors import quoted
from cogbat_core.io.text import MEGABYTE
from cogbat_core.task.script import Location

TOOL = "PsychoPy"
MAX_BYTES, MAX_ELEMENTS, MAX_DEPTH = 20 * MEGABYTE, 500_000, 20
_RENAMED = {
    "forceEndTrial": "forceEndRoutine",
    "forceEndTrialOnPress": "forceEndRoutineOnPress",
    "trialList": "conditions",
    "trialListFile": "conditionsFile",
    "startTime": "startVal",
    "duration": "stopVal",
    "colour": "color",
    "colourSpace": "colorSpace",
}


@dataclass(frozen=True)
class Param:
    text: str
    place: Location
    kind: str = "code"
    updates: str = ""
    plugin: str = ""


@dataclass
class Part:
    """An element: the experiment, its settings, a routine, a component or a loop."""

    tag: str
    place: Location
    facts: dict[str, str]
    params: dict[str, Param] = field(default_factory=dict)
    parts: list["Part"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.facts.get("name") or self.word("name")

    def word(self, name: str, usual: str = "") -> str:
        """A parameter that is chosen from a list."""
        return (self.params[name].text.strip() if name in self.params else "") or usual

    def flag(self, name: str, *, usual: bool = False) -> bool:
        return self.word(name, str(usual)).lower() not in ("false", "0", "0.0", "none")

    def at(self, name: str) -> Location:
        return self.params[name].place if name in self.params else self.place

    def part(self, tag: str) -> "Part":
        found = next((each for each in self.parts if each.tag == tag), None)
        if found is None:
            raise self.place.error(f"The experiment has no {tag}; save it again in PsychoPy.")
        return found

    @property
    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"[0-9]{1,4}", self.facts.get("version", "2024"))[:2]))


def read_psyexp(path: Path, text: str) -> Part:
    parser, top = expat.ParserCreate(), Part("", Location(path), {})
    within, count = [top], 0

    def here() -> Location:
        return Location(path, parser.CurrentLineNumber)

    def begin(tag: str, facts: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > MAX_ELEMENTS:
            raise here().error(
                f"The file is over the limit of {MAX_ELEMENTS:,} elements; split the experiment."
            )
        if len(within) > MAX_DEPTH:
            raise here().error(
                f"Its XML elements are nested over the limit of {MAX_DEPTH} deep; save the "
                "experiment again in PsychoPy."
            )
        part = Part(tag, here(), facts)
        if tag != "Param":
            within[-1].parts.append(part)
        elif "val" in facts:
            name = _RENAMED.get(part.name, part.name)
            # PsychoPy escapes a line's end, and XML then escapes that again.
            text, kind = facts["val"].replace("&#10;", "\n"), facts.get("valType", "str")
            more = facts.get("updates", ""), facts.get("plugin", "").removeprefix("None")
            within[-1].params[name] = Param(text, part.place, kind, *more)
        within.append(part)

    def declared(*_: object) -> None:
        raise here().error("A DOCTYPE or an entity has no place in a .psyexp file; take it out.")

    parser.StartElementHandler, parser.EndElementHandler = begin, lambda _: within.pop()
    parser.StartDoctypeDeclHandler = parser.EntityDeclHandler = declared
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        parser.Parse("\n" * blank_lines + re.sub(r"^<\?xml[^>\n]*>", "", text.lstrip()), True)
    except expat.ExpatError as error:
        raise Location(path, error.lineno, error.offset + 1).error(
            f"This is not XML ({expat.ErrorString(error.code)}); save the experiment again in "
            "PsychoPy."
        ) from error
    root = top.parts[0]
    if root.tag != "PsychoPy2experiment":
        raise root.place.error(f"It holds {quoted(root.tag)}; name an experiment from Builder.")
    return root
