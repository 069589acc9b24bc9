"""Components that play a movie or a sound."""

from cogbat_scripting.psychopy.components.base import AFTER_SECONDS, AT_TIME, Component, same_names
from cogbat_scripting.psychopy.components.visual import VisualComponent
from cogbat_scripting.psychopy.constants import FINISHED, FRAME_TOLERANCE, STARTED
from cogbat_scripting.psychopy.sounds import Sound
from cogbat_scripting.psychopy.stimuli.images import MovieStim
from cogbat_scripting.psychopy.values import DURING_STATIC, EACH_FRAME, EACH_REPEAT


class MovieComponent(VisualComponent):
    """Plays a movie until its stop time, or until the movie runs out unless it loops."""

    api_class = MovieStim
    attribute_params = {
        **VisualComponent.attribute_params,
        **same_names("movie volume loop"),
        "No audio": "noAudio",
    }
    other_params = ("backend", "forceEndRoutine", "stopWithRoutine", "deviceLabel")
    file_params = {"movie": "movie"}
    api_object: MovieStim

    def preload(self) -> None:
        if soundtrack := self.api_object.soundtrack:
            self.win.stage.load(soundtrack)

    def on_start(self) -> None:
        super().on_start()
        self.api_object.play()

    @property
    def deadline(self) -> float:
        if self.status != STARTED:
            return super().deadline
        return min(super().deadline, self.api_object.end_time - self.context.routine_start)

    @property
    def will_finish(self) -> bool:
        return super().will_finish or not self.api_object.loop

    def on_frame(self) -> None:
        movie = self.api_object
        if movie.loop and self.win.timeline.due >= movie.end_time - FRAME_TOLERANCE:
            movie.play()

    def on_stop(self) -> None:
        super().on_stop()
        self._stop_playing()
        if self.element.flag("forceEndRoutine"):
            self.context.force_end_routine()

    def _stop_playing(self) -> None:
        movie = self.api_object
        soundtrack = None if movie.start_time is None else movie.soundtrack
        if soundtrack:
            self.win.on_flip(lambda _: self.win.stage.stop_sound(soundtrack))
        movie.start_time = None

    def end_routine(self) -> str:
        self._stop_playing()
        return super().end_routine()


class SoundComponent(Component):
    """Plays a sound until its stop time, or until the sound runs out."""

    api_class = Sound
    attribute_params = same_names("sound volume hamming")
    other_params = (
        "stopWithRoutine",
        "forceEndRoutine",
        "deviceLabel",
        "speakerIndex",
        "resample",
        "latencyClass",
    )
    file_params = {"sound": "sound"}
    api_object: Sound

    def create_api_object(self) -> Sound:
        attributes = self.initial_attributes()
        value = attributes.pop("sound", "A")
        return Sound(self.win, value, **attributes)

    def begin_routine(self) -> str:
        super().begin_routine()
        self.update_attributes(EACH_FRAME)
        seconds = -1  # This is PsychoPy's value for a tone without an end.
        if self._stop_type in (AFTER_SECONDS, AT_TIME):
            seconds = self.evaluate("stopVal", -1)
        sound = self.api_object
        sound.setSound(sound.sound, seconds, hamming=sound.hamming)
        return ""

    def preload(self) -> None:
        if not self._updated[DURING_STATIC] or self._updated[EACH_REPEAT]:
            self.win.stage.load(self.api_object.stage_sound())

    def on_start(self) -> None:
        self.api_object.play(when=self.win)

    @property
    def deadline(self) -> float:
        if self.status != STARTED:
            return super().deadline
        return min(super().deadline, self._start_time + self.api_object.getDuration())

    @property
    def will_finish(self) -> bool:
        return True

    def on_stop(self) -> None:
        self._stop_playing()
        if self.element.flag("forceEndRoutine"):
            self.context.force_end_routine()

    def _stop_playing(self) -> None:
        sound = self.api_object.stage_sound()
        self.win.on_flip(lambda _: self.win.stage.stop_sound(sound))
        self.api_object.status = FINISHED

    def end_routine(self) -> str:
        if self.status == STARTED and self.element.flag("stopWithRoutine", default=True):
            self._stop_playing()
        return ""
