"""A trial string and one row of its table, as actions whose stimuli are all known beforehand."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.media import audio, movies, pictures
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Drawing, Movie, Photo, Point, Pose, Prose, Shape
from cogbat_core.stimuli.sounds import Clip, Sound, Tone
from cogbat_core.task.script import Location
from cogbat_scripting.backgrounds import colour_behind
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.limits import check_columns
from cogbat_scripting.problems import Problems
from cogbat_scripting.timeline import MAX_STIMULI
from cogbat_scripting.trialstring.measuring import Ruler, number, words
from cogbat_scripting.trialstring.stimuli import Style, defined
from cogbat_scripting.trialstring.syntax import (
    MAX_CODES,
    REPEAT,
    TOO_MANY_CODES,
    WAIT,
    WORD,
    ZERO,
    Code,
)
from cogbat_scripting.trialstring.trial import Trial

_LARGE_PIXELS = 1920
_MEDIA = (*audio.SUFFIXES, *movies.SUFFIXES)
_ON, _OFF = ("t", "true", "on", "1"), ("f", "false", "off", "0")
_PLAIN: Mapping[str, Callable[[Trial], None]] = {
    ZERO: Trial.zero_interval,
    "#b": Trial.await_space,
    "#r": Trial.await_responses,
    "!a": Trial.toggle_pointer,
    "!h": partial(Trial.hide, is_hidden=True),
    "!u": partial(Trial.hide, is_hidden=False),
    "!m": Trial.mark_time,
    "!is": Trial.read_serial,
}


def _repeat_count(written: str) -> int:
    """A count that is past the limit is returned as just past it."""
    if written.strip().isdecimal() and float(written) > MAX_CODES:
        return MAX_CODES + 1
    return round(number(written, "A count", MAX_CODES))


def _backgrounds(drawings: Sequence[Drawing], paper: Rgb) -> Iterator[tuple[Path, Rgb]]:
    for index, drawing in enumerate(drawings):
        if isinstance(drawing, Photo) and (
            colour := colour_behind(drawing, drawings[:index], paper)
        ):
            yield drawing.path, colour


@dataclass
class Plan:
    actions: list[Callable[[Trial], None]] = field(default_factory=list)
    drawings: list[Drawing] = field(default_factory=list)
    sounds: list[Sound] = field(default_factory=list)
    jitters: list[float] = field(default_factory=list)
    """The waits that were drawn by lot, in seconds."""
    replaced: list[Location] = field(default_factory=list)
    left: list[Location] = field(default_factory=list)
    """The stimuli that no wait follows before they are erased, and before the string ends."""


@dataclass
class Planner:
    """The style lasts from one trial of a block to the next."""

    files: ScriptFiles
    ruler: Ruler
    style: Style
    definitions: Mapping[str, str]
    rng: Random

    def plan(
        self,
        codes: Sequence[Code],
        values: Mapping[str, str],
        *,
        responds: bool = False,
        problems: Problems | None = None,
        row: str = "",
    ) -> Plan:
        """With `responds`, a string with no !t times a response from its last stimulus."""
        self._plan, self._values = Plan(), values
        self._paragraph: Prose | None = None
        self._unseen: dict[object, Location] = {}
        self._last_drawn, self._is_timed = 0, False
        self._is_checking = problems is not None
        self._on_screen: dict[Drawing, None] = {}
        self._is_screen_new = False
        found = Problems() if problems is None else problems
        for code in self._unrolled(codes, found):
            names = {*code.subject.names, *code.brackets.names}
            uses_table = names and names <= values.keys()
            with found.at(code.place, f" ({row})" if row and uses_table else ""):
                self._add(code)
        self._note_screen()
        self._plan.left = list(self._unseen.values())
        if problems is None:
            found.settle()
        if responds and not self._is_timed:
            self._plan.actions.insert(self._last_drawn, Trial.start_timer)
        return self._plan

    def _unrolled(self, codes: Sequence[Code], problems: Problems) -> list[Code]:
        """The codes with their repeats written out. Each repeat is counted before that is done."""
        unrolled: list[Code] = []
        for code in codes:
            body, times = [code], 1
            if code.name == REPEAT:
                times = 0
                with problems.at(code.place):
                    times = _repeat_count(code.subject.fill(self._values))
                body = self._unrolled(code.body, problems) if times else []
            if len(unrolled) + times * len(body) > MAX_CODES:
                raise code.place.error(TOO_MANY_CODES)
            unrolled += body * times
        return unrolled

    def _note_screen(self) -> None:
        """While checking, pass on the pictures that are about to be seen, with their background."""
        drawings = list(self._on_screen) if self._is_screen_new else []
        if any(isinstance(each, Photo) for each in drawings):
            self.files.note_backgrounds(partial(_backgrounds, drawings, self.style.background))
        self._is_screen_new = False

    def _do(self, action: Callable[..., None], **arguments: Any) -> None:
        self._plan.actions.append(partial(action, **arguments))

    def _add(self, code: Code) -> None:
        given, more = code.subject.fill(self._values), code.brackets.fill(self._values)
        self._at = code.place
        if code.name == "!e" and not given:
            self._plan.replaced += self._unseen.values()
        if (code.name[0] == "#" and code.name != ZERO) or code.name in ("!v", "!e"):
            self._unseen.clear()
            self._note_screen()
        if code.name == "!e":
            self._on_screen.clear()
        if code.name in _PLAIN:
            self._do(_PLAIN[code.name])
        elif code.name in (WORD, "@", "~", "°", "*"):
            self._stimulus(code.name, given, words(more))
            self._last_drawn = len(self._plan.actions) - (code.name in "~°*" and bool(given))
        elif code.name[0] == "#":
            self._wait(code.name, given, more)
        elif code.name.startswith("!o"):
            self._output(code.name, given)
        else:
            self._control(code.name, given)

    def _wait(self, name: str, given: str, to_load: str) -> None:
        if name == WAIT:
            ends = [number(each, "A wait") / 1000 for each in given.split("-", 1)]
            if ends[1:]:
                self._plan.jitters.append(round(self.rng.uniform(ends[0], ends[1]), 3))
                check_columns(len(self._plan.jitters))
            if to_load and to_load.casefold() not in self.definitions:
                self.files.find(to_load, "stimulus", (*pictures.SUFFIXES, *_MEDIA))
            self._do(Trial.wait, seconds=self._plan.jitters[-1] if ends[1:] else ends[0])
        elif name == "#m":
            self._do(Trial.await_multiple, seconds=number(given, "An interval") / 1000)
        elif name == "#i":
            self._do(Trial.await_gaze, area=self.ruler.area(given))
        else:
            self._do(Trial.await_box, line=round(number(given, "A line", 255)) if given else None)

    def _control(self, name: str, given: str) -> None:
        match name:
            case "!t":
                self._is_timed = True
                self._do(Trial.start_timer, seconds=number(given or "0", "A timeout") / 1000)
            case "!l":
                self._do(Trial.limit, seconds=number(given, "A limit") / 1000)
            case "!v":
                self._do(Trial.await_refreshes, count=number(given or "1", "A count of refreshes"))
            case "!r":
                self._do(Trial.report, comment=given)
            case "!s":
                self.style.set(given, self.ruler)
                self._do(Trial.paper, colour=self.style.background)
            case "!w":
                x, y = self._place(words(given) or ["5%", "5%"])
                width = max(self.ruler.window[0] * 0.45 - x, self.ruler.window[0] * 0.1)
                self._paragraph = Prose((), Pose(x, y, (-1, 1)), width, align="left")
            case _ if given:
                self._do(Trial.cover, area=self.ruler.area(given).painted(self.style.background))
            case _:
                self._paragraph = self._paragraph and replace(self._paragraph, spans=())
                self._do(Trial.erase)

    def _output(self, name: str, given: str) -> None:
        if name in ("!oic", "!oim"):
            self._do(Trial.send_marker, label="command " * (name == "!oic") + given, code=0)
        elif name == "!oa":
            is_binary = re.fullmatch("0b[01]{1,8}|[01]{4,8}", given)
            code = int(given, 2) if is_binary else round(number(given, "A code", 255))
            self._do(Trial.send_marker, label=f"code {code}", code=code)
        elif name == "!os":
            numbers = words(given) if re.fullmatch(r"[0-9\s,]*", given) else []
            data = bytes(round(number(each, "A byte", 255)) for each in numbers)
            self._do(Trial.send_bytes, data=data or given.strip("'\"").encode(errors="replace"))
        else:
            line, state, *extra = [*words(given.lower()), "", ""]
            if line not in [*"12345678"] or state not in (*_ON, *_OFF) or any(extra):
                raise CogbatError(
                    f"!ox cannot take {quoted(given)}; write a line from 1 to 8, and t or f."
                )
            self._do(Trial.set_line, line=int(line), is_on=state in _ON)

    def _place(self, given: Sequence[str], most: int = 2) -> Point:
        if len(given) == 1 or len(given) > most:
            wanted = "x and y" + ", and then any width and height" * (most > 2)
            raise CogbatError(f"({' '.join(given)[:60]}) is no position; give {wanted}.")
        return self.ruler.point(given[0], given[1]) if given else (0, 0)

    def _stimulus(self, sign: str, name: str, where: Sequence[str]) -> None:
        if not name:
            return  # An empty cell shows nothing.
        if sign == WORD:
            self._word(name, where)
            return
        if sign != "@" and name.casefold() in self.definitions:
            own = defined(self.definitions[name.casefold()], self.ruler, self.style.ink)
            if isinstance(own, Tone):
                self._play(own, None, own.seconds * (sign != "°"))
            else:
                self._draw(own.moved(*self._place(where)))
            return
        kinds = {"@": pictures.SUFFIXES, "*": (*pictures.SUFFIXES, *_MEDIA)}.get(sign, _MEDIA)
        path = self.files.find(name, "picture" if sign == "@" else "stimulus", kinds)
        if path.suffix.lower() in audio.SUFFIXES and sign != "@":
            self._play(Clip(path), None, self.files.seconds(path) * (sign != "°"))
        elif path.suffix.lower() in movies.SUFFIXES and sign != "@":
            reel = self.files.reel(path)
            movie = Movie(*self._framed(path, reel.pixels, where))
            self._play(Clip(path) if reel.has_sound else None, movie, reel.seconds * (sign != "°"))
        else:
            self._draw(Photo(*self._framed(path, self.files.pixels(path), where)))

    def _framed(
        self, path: Path, pixels: tuple[int, int], where: Sequence[str]
    ) -> tuple[Path, float, float, Pose]:
        pose = Pose(*self._place(where, 4))
        width, height = (n * each for n, each in zip(pixels, self.ruler.pixel, strict=True))
        if not where[2:] and max(pixels) > _LARGE_PIXELS:
            self.files.warn(
                f"{self._at}: Pictures of over {_LARGE_PIXELS:,} pixels a side are cut off at the "
                "screen's edge; give a size, as in (50% 50% 80%)."
            )
        if where[2:]:
            wanted = self.ruler.size(where[2], 0)
            width, height = (
                wanted,
                self.ruler.size(where[3]) if where[3:] else height * wanted / width,
            )
        return path, width, height, pose

    def _word(self, text: str, where: Sequence[str]) -> None:
        self.files.check_lettering(text, self.style.font)
        if self._paragraph and not where:
            spans = self._paragraph.spans
            span = self.style.span(" " * bool(spans) + text)
            self._paragraph = replace(self._paragraph, spans=(*spans, span))
            self._draw(self._paragraph)
        else:
            room = 0.9 * self.ruler.window[0]
            self._draw(Prose((self.style.span(text),), Pose(*self._place(where)), room))

    def _draw(self, drawing: Shape | Prose | Photo) -> None:
        spot = drawing.pose if isinstance(drawing, Prose) else drawing
        if spot in self._unseen and drawing is not self._paragraph and spot is not drawing:
            self._plan.replaced.append(self._unseen[spot])
        self._unseen[spot] = self._at
        if self._is_checking:
            self._count_on_screen(drawing)
        self._plan.drawings.append(drawing)
        self._do(Trial.draw, drawing=drawing)

    def _count_on_screen(self, drawing: Shape | Prose | Photo) -> None:
        # A text replaces any other text in its place.
        shown = Prose((), drawing.pose) if isinstance(drawing, Prose) else drawing
        self._on_screen.pop(shown, None)
        self._on_screen[shown] = None
        self._is_screen_new = True
        if len(self._on_screen) == MAX_STIMULI + 1:
            raise CogbatError(
                f"The screen is over the limit of {MAX_STIMULI:,} things; draw fewer, or erase it "
                "with !e."
            )

    def _play(self, sound: Sound | None, movie: Movie | None, seconds: float) -> None:
        self.files.materials.needs.speaker |= sound is not None
        self._plan.sounds += [sound] if sound else []
        self._plan.drawings += [movie] if movie else []
        if seconds:
            self._unseen.clear()
        self._do(Trial.play, sound=sound, movie=movie, seconds=seconds)
