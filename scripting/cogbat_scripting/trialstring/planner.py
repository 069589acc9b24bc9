"""Turning a trial string and one row of its table into a list of actions.

This happens before the trial, so all of its stimuli can be loaded before any timing begins.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.media import audio, movies, pictures
from cogbat_core.stimuli.drawings import Drawing, Movie, Photo, Point, Pose, Prose, Shape
from cogbat_core.stimuli.sounds import Clip, Sound, Tone
from cogbat_core.task.script import Location
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.limits import check_columns
from cogbat_scripting.problems import Problems
from cogbat_scripting.trialstring.outputs import output_action
from cogbat_scripting.trialstring.stimuli import WordStyle, parse_stimulus
from cogbat_scripting.trialstring.syntax import (
    ANY_STIMULUS,
    MAX_CODES,
    PICTURE,
    PLAY_AND_CONTINUE,
    REPEAT,
    START_INTERVAL,
    STIMULUS_CODES,
    TOO_MANY_CODES,
    WAIT,
    WORD,
    TrialCode,
)
from cogbat_scripting.trialstring.trial import RunningTrial, TrialAction
from cogbat_scripting.trialstring.units import (
    X_AXIS,
    Y_AXIS,
    UnitConverter,
    parse_amount,
    split_arguments,
)
from cogbat_scripting.trialstring.visibility import VisibilityTracker

_LARGE_PICTURE_PIXELS = 1920
_PLAYABLE_SUFFIXES = (*audio.SUFFIXES, *movies.SUFFIXES)
_ALL_SUFFIXES = (*pictures.SUFFIXES, *_PLAYABLE_SUFFIXES)
_ACTIONS_WITHOUT_ARGUMENT: Mapping[str, TrialAction] = {
    START_INTERVAL: RunningTrial.start_interval,
    "#b": RunningTrial.wait_for_space,
    "#r": RunningTrial.wait_for_responses,
    "!a": RunningTrial.toggle_pointer,
    "!h": partial(RunningTrial.set_hidden, is_hidden=True),
    "!u": partial(RunningTrial.set_hidden, is_hidden=False),
    "!m": RunningTrial.mark_time,
    "!is": RunningTrial.read_serial,
}


@dataclass
class TrialPlan:
    """The actions of one trial or of its feedback, and the stimuli that they need."""

    actions: list[TrialAction] = field(default_factory=list)
    drawings: list[Drawing] = field(default_factory=list)
    sounds: list[Sound] = field(default_factory=list)
    random_waits: list[float] = field(default_factory=list)
    """The waits that were drawn from a range, in seconds."""
    erased_unseen: list[Location] = field(default_factory=list)
    """The stimuli that are erased or replaced before any wait."""
    unseen_at_end: list[Location] = field(default_factory=list)
    """The stimuli that are drawn after the last wait."""


@dataclass
class TrialPlanner:
    """Plans the trials of one block. A style that `!s` sets lasts from one trial to the next."""

    files: ScriptFiles
    units: UnitConverter
    style: WordStyle
    definitions: Mapping[str, str]
    """The definitions in the `stimuli` setting, by their case-folded names."""
    rng: Random

    def for_feedback(self) -> "TrialPlanner":
        """Return a copy whose changes of style do not carry over to later trials."""
        return replace(self, style=replace(self.style))

    def plan(
        self, codes: Sequence[TrialCode], values: Mapping[str, str], *, needs_timer: bool = False
    ) -> TrialPlan:
        """Plan a string with these wildcard values.

        If `needs_timer` is true and there is no `!t`, the timer starts with the last stimulus.
        """
        problems = Problems()
        builder = _PlanBuilder(self, values, problems, is_checking=False)
        plan = builder.build(codes)
        problems.raise_if_any()
        if needs_timer and not builder.has_timer:
            plan.actions.insert(builder.default_timer_index, RunningTrial.start_timer)
        return plan

    def check(
        self, codes: Sequence[TrialCode], values: Mapping[str, str], problems: Problems, origin: str
    ) -> TrialPlan:
        """Plan a string only to check it. Errors go to `problems`, and name the row's `origin`."""
        return _PlanBuilder(self, values, problems, is_checking=True).build(codes, origin)


class _PlanBuilder:
    """The state of planning one string."""

    def __init__(
        self,
        planner: TrialPlanner,
        values: Mapping[str, str],
        problems: Problems,
        *,
        is_checking: bool,
    ) -> None:
        self._files = planner.files
        self._units = planner.units
        self._style = planner.style
        self._definitions = planner.definitions
        self._rng = planner.rng
        self._values = values
        self._problems = problems
        self._plan = TrialPlan()
        self._visibility = VisibilityTracker(planner.files, is_checking=is_checking)
        self._paragraph: Prose | None = None
        """The running text that `!w` began."""
        self.has_timer = False
        self.default_timer_index = 0
        """Where in the actions the timer is to start if the string has no `!t`."""

    def build(self, codes: Sequence[TrialCode], origin: str = "") -> TrialPlan:
        for code in self._expand_repeats(codes):
            names = code.wildcard_names
            depends_on_row = bool(names) and all(name in self._values for name in names)
            suffix = f" ({origin})" if origin and depends_on_row else ""
            with self._problems.collect_at(code.location, suffix):
                self._add_code(code)
        self._visibility.report_backgrounds(self._style.background)
        self._plan.erased_unseen = self._visibility.erased_unseen
        self._plan.unseen_at_end = self._visibility.unseen
        return self._plan

    def _expand_repeats(self, codes: Sequence[TrialCode]) -> list[TrialCode]:
        """Write out the repeats. Each is checked against the limit before it is written out."""
        expanded: list[TrialCode] = []
        for code in codes:
            if code.name == REPEAT:
                times = 0
                with self._problems.collect_at(code.location):
                    times = _parse_repeat_count(code.argument.fill(self._values))
                body = self._expand_repeats(code.body) if times else []
            else:
                times = 1
                body = [code]
            if len(expanded) + times * len(body) > MAX_CODES:
                raise code.location.error(TOO_MANY_CODES)
            expanded += body * times
        return expanded

    def _add_action(self, method: Callable[..., None], **arguments: Any) -> None:
        self._plan.actions.append(partial(method, **arguments))

    def _add_code(self, code: TrialCode) -> None:
        name = code.name
        argument = code.argument.fill(self._values)
        brackets = code.brackets.fill(self._values)
        is_wait = name == "!v" or (name.startswith("#") and name != START_INTERVAL)
        if is_wait:
            self._visibility.mark_seen()
            self._visibility.report_backgrounds(self._style.background)
        if name in _ACTIONS_WITHOUT_ARGUMENT:
            self._plan.actions.append(_ACTIONS_WITHOUT_ARGUMENT[name])
        elif name in STIMULUS_CODES:
            self._add_stimulus(code, argument, split_arguments(brackets))
        elif name == WAIT:
            self._add_timed_wait(argument, stimulus_to_load=brackets)
        elif name.startswith("!o"):
            self._plan.actions.append(output_action(name, argument))
        else:
            self._add_control(name, argument)

    def _add_timed_wait(self, duration: str, stimulus_to_load: str) -> None:
        """Add `#500`, or `#400-800`, whose length is drawn from that range."""
        bounds = [parse_amount(text, "A wait") / 1000 for text in duration.split("-", 1)]
        seconds = bounds[0]
        if len(bounds) == 2:
            seconds = round(self._rng.uniform(*bounds), 3)
            self._plan.random_waits.append(seconds)
            check_columns(len(self._plan.random_waits))
        # Everything is loaded before the trial anyway, so the stimulus only has to exist.
        if stimulus_to_load and stimulus_to_load.casefold() not in self._definitions:
            self._files.find(stimulus_to_load, "stimulus", _ALL_SUFFIXES)
        self._add_action(RunningTrial.wait, seconds=seconds)

    def _add_control(self, name: str, argument: str) -> None:
        match name:
            case "#m":
                seconds = parse_amount(argument, "An interval") / 1000
                self._add_action(RunningTrial.wait_for_multiple, seconds=seconds)
            case "#i":
                self._add_action(RunningTrial.wait_for_gaze, area=self._units.area(argument))
            case "#x" | "#a":
                line = round(parse_amount(argument, "A line", 255)) if argument else None
                self._add_action(RunningTrial.wait_for_button, line=line)
            case "!v":
                count = parse_amount(argument or "1", "A count of refreshes")
                self._add_action(RunningTrial.wait_for_refreshes, count=count)
            case "!t":
                self.has_timer = True
                timeout = parse_amount(argument or "0", "A timeout") / 1000
                self._add_action(RunningTrial.start_timer, timeout=timeout)
            case "!l":
                seconds = parse_amount(argument, "A limit") / 1000
                self._add_action(RunningTrial.set_time_limit, seconds=seconds)
            case "!r":
                self._add_action(RunningTrial.report_time, label=argument)
            case "!s":
                self._style.apply(argument, self._units)
                self._add_action(RunningTrial.set_background, colour=self._style.background)
            case "!w":
                self._begin_paragraph(split_arguments(argument) or ["5%", "5%"])
            case "!e":
                self._add_erase(argument)

    def _begin_paragraph(self, top_left: Sequence[str]) -> None:
        x, y = self._position(top_left)
        screen_width = self._units.screen_mm[X_AXIS]
        # It wraps at 5% from the right edge, but is at least a tenth of the screen wide.
        width = max(screen_width * 0.45 - x, screen_width * 0.1)
        self._paragraph = Prose((), Pose(x, y, (-1, 1)), width, align="left")

    def _add_erase(self, area: str) -> None:
        background = self._style.background
        self._visibility.erase(background, is_whole_screen=not area)
        if area:
            self._add_action(RunningTrial.cover, area=self._units.area(area).painted(background))
            return
        if self._paragraph:
            self._paragraph = replace(self._paragraph, spans=())
        self._add_action(RunningTrial.erase)

    def _add_stimulus(self, code: TrialCode, name: str, placement: Sequence[str]) -> None:
        """Add a word, a picture, a sound, a movie, a shape or a tone."""
        index = len(self._plan.actions)
        if not name:  # An empty cell shows nothing.
            self.default_timer_index = index
            return
        if code.name == WORD:
            self._add_word(name, placement, code.location)
        elif code.name != PICTURE and name.casefold() in self._definitions:
            self._add_defined(code, self._definitions[name.casefold()], placement)
        else:
            self._add_file(code, name, placement)
        # Playing may wait for the end of the stimulus, so the timer has to start before it.
        self.default_timer_index = index + 1 if code.name in (WORD, PICTURE) else index

    def _add_word(self, text: str, placement: Sequence[str], location: Location) -> None:
        self._files.check_fonts(text, self._style.font)
        if self._paragraph and not placement:
            spans = self._paragraph.spans
            span = self._style.span(" " + text if spans else text)
            self._paragraph = replace(self._paragraph, spans=(*spans, span))
            self._draw(self._paragraph, location)
        else:
            pose = Pose(*self._position(placement))
            wrap_width = 0.9 * self._units.screen_mm[X_AXIS]
            self._draw(Prose((self._style.span(text),), pose, wrap_width), location)

    def _add_defined(self, code: TrialCode, definition: str, placement: Sequence[str]) -> None:
        stimulus = parse_stimulus(definition, self._units, self._style.text_colour)
        if isinstance(stimulus, Tone):
            self._play(code, stimulus, None, stimulus.seconds)
        else:
            self._draw(stimulus.moved(*self._position(placement)), code.location)

    def _add_file(self, code: TrialCode, name: str, placement: Sequence[str]) -> None:
        if code.name == PICTURE:
            path = self._files.find(name, "picture", pictures.SUFFIXES)
        else:
            suffixes = _ALL_SUFFIXES if code.name == ANY_STIMULUS else _PLAYABLE_SUFFIXES
            path = self._files.find(name, "stimulus", suffixes)
        suffix = path.suffix.lower()
        if code.name == PICTURE or suffix not in _PLAYABLE_SUFFIXES:
            frame = self._frame(self._files.picture_size(path), placement, code.location)
            self._draw(Photo(path, *frame), code.location)
        elif suffix in audio.SUFFIXES:
            self._play(code, Clip(path), None, self._files.sound_duration(path))
        else:
            self._add_movie(code, path, placement)

    def _add_movie(self, code: TrialCode, path: Path, placement: Sequence[str]) -> None:
        info = self._files.movie_info(path)
        movie = Movie(path, *self._frame(info.pixels, placement, code.location))
        self._play(code, Clip(path) if info.has_sound else None, movie, info.seconds)

    def _position(self, placement: Sequence[str], *, allow_size: bool = False) -> Point:
        """Return the position in `(x y)` or `(x y width height)`. The default is the centre."""
        if not placement:
            return 0, 0
        max_length = 4 if allow_size else 2
        if not 2 <= len(placement) <= max_length:
            wanted = "x and y, and then any width and height" if allow_size else "x and y"
            raise CogbatError(f"({' '.join(placement)[:60]}) is not a position; give {wanted}.")
        return self._units.point(placement[0], placement[1])

    def _frame(
        self, pixels: tuple[int, int], placement: Sequence[str], location: Location
    ) -> tuple[float, float, Pose]:
        """Return the width, the height and the pose of a picture or a movie."""
        pose = Pose(*self._position(placement, allow_size=True))
        natural_width = pixels[X_AXIS] * self._units.pixel_mm[X_AXIS]
        natural_height = pixels[Y_AXIS] * self._units.pixel_mm[Y_AXIS]
        size = placement[2:]
        if not size:
            if max(pixels) > _LARGE_PICTURE_PIXELS:
                self._files.warn(
                    f"{location}: Pictures of over {_LARGE_PICTURE_PIXELS:,} pixels a side are cut "
                    "off at the screen's edge; give a size, as in (50% 50% 80%)."
                )
            return natural_width, natural_height, pose
        width = self._units.size(size[0], X_AXIS)
        if len(size) == 1:
            return width, natural_height * width / natural_width, pose
        return width, self._units.size(size[1], Y_AXIS), pose

    def _draw(self, drawing: Shape | Prose | Photo, location: Location) -> None:
        self._visibility.draw(drawing, location, is_paragraph=drawing is self._paragraph)
        self._plan.drawings.append(drawing)
        self._add_action(RunningTrial.draw, drawing=drawing)

    def _play(
        self, code: TrialCode, sound: Sound | None, movie: Movie | None, duration: float
    ) -> None:
        if sound:
            self._files.materials.needs.speaker = True
            self._plan.sounds.append(sound)
        if movie:
            self._plan.drawings.append(movie)
        wait_seconds = 0 if code.name == PLAY_AND_CONTINUE else duration
        if wait_seconds:
            self._visibility.mark_seen()
        self._add_action(RunningTrial.play, sound=sound, movie=movie, wait_seconds=wait_seconds)


def _parse_repeat_count(text: str) -> int:
    """Parse a repeat's count. Any that is over the limit is returned as one over it."""
    if text.strip().isdecimal() and float(text) > MAX_CODES:
        return MAX_CODES + 1
    return round(parse_amount(text, "A count", MAX_CODES))
