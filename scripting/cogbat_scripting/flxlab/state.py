"""The state that a script's commands build up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from cogbat_core.errors import quoted, suggestion
from cogbat_core.media import audio
from cogbat_core.stimuli.sounds import Clip, Listening
from cogbat_scripting.files import UNKNOWN, ScriptFiles
from cogbat_scripting.flxlab.definitions import Event, Graphic, Properties
from cogbat_scripting.flxlab.stimulus_list import StimulusList
from cogbat_scripting.flxlab.tokens import Statement, Token
from cogbat_scripting.flxlab.variables import VariableStore
from cogbat_scripting.problems import located_at

T = TypeVar("T")

MILLISECOND = 1e-3
MICROSECOND = 1e-6


@dataclass
class ScriptState:
    """Everything that a script has defined so far, with methods that look up its arguments."""

    files: ScriptFiles
    variables: VariableStore
    graphics: dict[str, Graphic] = field(default_factory=lambda: {"screen": Graphic("Box")})
    events: dict[str, Event] = field(default_factory=dict)
    colours: dict[str, list[Token]] = field(default_factory=dict)
    positions: dict[str, list[Token]] = field(default_factory=dict)
    macros: dict[str, list[Statement]] = field(default_factory=dict)
    defaults: Properties = field(default_factory=dict)
    """The properties that new objects and events start with."""
    selected_graphic: Graphic | None = None
    selected_event: Event | None = None
    stimulus_list: StimulusList | None = None
    font_files: tuple[Path, ...] = ()
    time_unit: float = MILLISECOND
    """The unit of the script's times, in seconds."""
    data_files: list[str] = field(default_factory=list)
    logged_types: set[str] = field(default_factory=set)
    """The message types that `RecordToFile` has switched on."""

    def find_event(self, name: Token) -> Event:
        """Return the event with this name, or raise an error."""
        return self._find(name, self.events, "event")

    def find_graphic(self, name: Token) -> Graphic:
        """Return the graphics object with this name, or raise an error."""
        return self._find(name, self.graphics, "object")

    def _find(self, token: Token, definitions: Mapping[str, T], description: str) -> T:
        name = self.variables.text(token)
        if UNKNOWN in name and definitions:
            # The dry run cannot tell which is meant, so it carries on with the first.
            return next(iter(definitions.values()))
        if name not in definitions:
            hint = suggestion(name, definitions)
            if not hint.startswith("did"):
                hint = "define it above this line."
            raise token.location.error(f"There is no {description} {quoted(name)}; {hint}")
        return definitions[name]

    def find_files(
        self, token: Token, description: str, suffixes: Sequence[str] = ()
    ) -> list[Path]:
        """Return the file that a token names or, in the dry run, every file that it could name."""
        name = self.variables.text(token)
        with located_at(token.location):
            if UNKNOWN not in name:
                return [self.files.find(name, description)]
            if paths := self.files.find_matching(name, suffixes):
                return paths
        pattern = quoted(name.replace(UNKNOWN, "*"))
        raise token.location.error(
            f"No {description} in {self.files.folder} is named like {pattern}; add it."
        )

    def find_clips(self, event: Event) -> list[tuple[Clip, float]]:
        """Return each clip that a sound event could play, with its length in seconds."""
        file = event.arguments[0]
        paths = self.find_files(file, "sound", audio.SUFFIXES)
        with located_at(file.location):
            return [(Clip(path), self.files.sound_duration(path)) for path in paths]

    def seconds(self, time: Token) -> float:
        """Convert a time in the script's unit to seconds."""
        return self.variables.number(time, 0) * self.time_unit

    def microphone_settings(self, event: Event) -> Listening:
        """Return the settings of a recording or voice key event."""
        return Listening(
            round(self._number_property(event, "RecordRate", 22_050, 8000, 192_000)),
            round(self._number_property(event, "RecordChannels", 1, 1, 8)),
            self._number_property(event, "VoiceKeySensitivity", 0.3, 0.001, 100),
        )

    def sample_bits(self, event: Event) -> int:
        """Return the bits per sample of a recording event, rounded to whole bytes."""
        return 8 * round(self._number_property(event, "RecordBits", 16, 8, 32) / 8)

    def _number_property(
        self, event: Event, name: str, default: float, minimum: float, maximum: float
    ) -> float:
        arguments = event.properties.get(name)
        return self.variables.number(arguments[0], minimum, maximum) if arguments else default
