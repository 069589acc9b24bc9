"""Parses the XML of a .psyexp file into elements and parameters, each with its line number."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from cogbat_core.errors import quoted
from cogbat_core.io.text import MEGABYTE
from cogbat_core.task.script import Location

TOOL = "PsychoPy"
MAX_BYTES = 20 * MEGABYTE
MAX_ELEMENTS = 500_000
MAX_DEPTH = 20
_RENAMED_PARAMS = {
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
    """A <Param> element, whose text has not been interpreted yet."""

    text: str
    location: Location
    value_type: str = "code"
    updates: str = ""
    plugin: str = ""


@dataclass
class PsyexpElement:
    """Any other element: the experiment, its settings, a routine, a component or a loop."""

    tag: str
    location: Location
    attributes: dict[str, str]
    params: dict[str, Param] = field(default_factory=dict)
    children: list["PsyexpElement"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.attributes.get("name") or self.text("name")

    def text(self, name: str, default: str = "") -> str:
        """Return a parameter's stripped text, or `default` if it is missing or blank."""
        if name not in self.params:
            return default
        return self.params[name].text.strip() or default

    def flag(self, name: str, *, default: bool = False) -> bool:
        """Return the value of a tick box."""
        return self.text(name, str(default)).lower() not in ("false", "0", "0.0", "none")

    def location_of(self, name: str) -> Location:
        """Return the location of a parameter, or of this element if the parameter is missing."""
        return self.params[name].location if name in self.params else self.location

    def child(self, tag: str) -> "PsyexpElement":
        """Return the first child with this tag, which must exist."""
        for child in self.children:
            if child.tag == tag:
                return child
        raise self.location.error(f"The experiment has no {tag}; save it again in PsychoPy.")

    @property
    def version(self) -> tuple[int, ...]:
        """The first two numbers of the PsychoPy version. Only the root element states one."""
        numbers = re.findall(r"[0-9]{1,4}", self.attributes.get("version", "2024"))
        return tuple(map(int, numbers[:2]))


def read_psyexp(path: Path, text: str) -> PsyexpElement:
    """Parse the text of a .psyexp file and return its root element."""
    parser = expat.ParserCreate()
    document = PsyexpElement("", Location(path), {})
    open_elements = [document]
    count = 0

    def current_location() -> Location:
        return Location(path, parser.CurrentLineNumber)

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > MAX_ELEMENTS:
            raise current_location().error(
                f"The file is over the limit of {MAX_ELEMENTS:,} elements; split the experiment."
            )
        if len(open_elements) > MAX_DEPTH:
            raise current_location().error(
                f"The XML elements are nested over the limit of {MAX_DEPTH} deep; save the "
                "experiment again in PsychoPy."
            )
        element = PsyexpElement(tag, current_location(), attributes)
        parent = open_elements[-1]
        if tag != "Param":
            parent.children.append(element)
        elif "val" in attributes:
            parent.params[_RENAMED_PARAMS.get(element.name, element.name)] = _as_param(element)
        open_elements.append(element)

    def refuse_declaration(*_: object) -> None:
        raise current_location().error(
            "A .psyexp file must not declare a DOCTYPE or an entity; remove it."
        )

    parser.StartElementHandler = start_element
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.StartDoctypeDeclHandler = refuse_declaration
    parser.EntityDeclHandler = refuse_declaration
    try:
        parser.Parse(_without_xml_declaration(text), True)
    except expat.ExpatError as error:
        raise Location(path, error.lineno, error.offset + 1).error(
            f"This is not XML ({expat.ErrorString(error.code)}); save the experiment again in "
            "PsychoPy."
        ) from error
    root = document.children[0]
    if root.tag != "PsychoPy2experiment":
        raise root.location.error(
            f"The file's root element is {quoted(root.tag)}; name an experiment from Builder."
        )
    return root


def _as_param(element: PsyexpElement) -> Param:
    attributes = element.attributes
    return Param(
        # PsychoPy escapes line breaks itself, and XML then escapes them a second time.
        text=attributes["val"].replace("&#10;", "\n"),
        location=element.location,
        value_type=attributes.get("valType", "str"),
        updates=attributes.get("updates", ""),
        plugin=attributes.get("plugin", "").removeprefix("None"),
    )


def _without_xml_declaration(text: str) -> str:
    """Remove a leading <?xml ...?>, without changing the line numbers."""
    stripped = text.lstrip()
    blank_lines = text[: len(text) - len(stripped)].count("\n")
    return "\n" * blank_lines + re.sub(r"^<\?xml[^>\n]*>", "", stripped)
