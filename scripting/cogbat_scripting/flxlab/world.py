"""All that a script has defined so far."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from cogbat_core.errors import quoted, suggestion
from cogbat_core.media import audio
from cogbat_core.stimuli.sounds import Clip, Listening
from cogbat_scripting.files import UNKNOWN, ScriptFiles
from cogbat_scripting.flxlab.things import Event, Graphic, Properties
from cogbat_scripting.flxlab.variables import StimulusList, Variables
from cogbat_scripting.flxlab.words import Statement, Word
from cogbat_scripting.problems import located_at

T = TypeVar("T")


@dataclass
class World:
    files: ScriptFiles
    variables: Variables
    objects: dict[str, Graphic] = field(default_factory=lambda: {"screen": Graphic("Box", [], {})})
    events: dict[str, Event] = field(default_factory=dict)
    colours: dict[str, list[Word]] = field(default_factory=dict)
    positions: dict[str, list[Word]] = field(default_factory=dict)
    macros: dict[str, list[Statement]] = field(default_factory=dict)
    defaults: Properties = field(default_factory=dict)
    graphic: Graphic | None = None
    event: Event | None = None
    """Those that are selected."""
    stimuli: StimulusList | None = None
    fonts: tuple[Path, ...] = ()
    unit: float = 0.001
    """Of the script's times, in seconds."""
    data_files: list[str] = field(default_factory=list)
    logged: set[str] = field(default_factory=set)

    def named(self, word: Word, among: Mapping[str, T], what: str) -> T:
        name = self.variables.text(word)
        if UNKNOWN in name and among:
            return next(iter(among.values()))
        if name not in among:
            cure = suggestion(name, among) if among else ""
            cure = cure if cure.startswith("did") else "define it above this line."
            raise word.place.error(f"There is no {what} {quoted(name)}; {cure}")
        return among[name]

    def paths(self, word: Word, what: str, suffixes: Sequence[str] = ()) -> list[Path]:
        """The file that it names. Before the script runs, each that it may name."""
        name = self.variables.text(word)
        with located_at(word.place):
            if UNKNOWN not in name:
                return [self.files.find(name, what)]
            if found := self.files.matching(name, suffixes):
                return found
        shown = quoted(name.replace(UNKNOWN, "*"))
        raise word.place.error(f"No {what} in {self.files.folder} is named like {shown}; add it.")

    def clips(self, event: Event) -> list[tuple[Clip, float]]:
        """With their lengths in seconds."""
        paths = self.paths(word := event.arguments[0], "sound", audio.SUFFIXES)
        with located_at(word.place):
            return [(Clip(path), self.files.seconds(path)) for path in paths]

    def seconds(self, word: Word) -> float:
        return self.variables.number(word, 0) * self.unit

    def setting(self, event: Event, name: str, usual: float, least: float, most: float) -> float:
        words = event.properties.get(name)
        return self.variables.number(words[0], least, most) if words else usual

    def listening(self, event: Event) -> Listening:
        return Listening(
            round(self.setting(event, "RecordRate", 22_050, 8000, 192_000)),
            round(self.setting(event, "RecordChannels", 1, 1, 8)),
            self.setting(event, "VoiceKeySensitivity", 0.3, 0.001, 100),
        )

    def bits(self, event: Event) -> int:
        return 8 * round(self.setting(event, "RecordBits", 16, 8, 32) / 8)

    def as_updated(self, values: dict[str, str], make: Callable[[], T]) -> T:
        before, self.variables.updated = self.variables.updated, values
        try:
            return make()
        finally:
            self.variables.updated = before
