"""Hints that tell a simulated subject what to do. A real stage ignores them."""

from dataclasses import dataclass

from cogbat_core.stage.events import Press


@dataclass(frozen=True, slots=True)
class Choice:
    """For a simulated subject: the right answer, the wrong ones, and the extra seconds that
    choosing takes. None stands for pressing nothing."""

    right: str | None
    wrong: tuple[str | None, ...] = ()
    effort: float = 0.0
    doubt: float = 0.0
    """A further chance of being wrong."""


@dataclass(frozen=True, slots=True)
class Recall:
    """For a simulated subject: what to type from memory, followed by Enter."""

    answer: str
    backwards: bool = False


@dataclass(frozen=True, slots=True)
class Faint:
    """For a simulated subject: a target so many grey levels from its background. Any key tells."""

    contrast: int


@dataclass(frozen=True, slots=True)
class Opinion:
    """For a simulated subject: series of keys, any of which is as good an answer as another."""

    answers: tuple[tuple[str, ...], ...]


@dataclass(frozen=True, slots=True, eq=False)
class Moves:
    """For a simulated subject: series of presses, of which one is made. The presses have no times.

    The subject considers each `Moves` once, however many screens pass while it is expected.
    """

    series: tuple[tuple[Press, ...], ...]
    right: int | None = None
    """Which of them is right, if one is."""


Expectation = Choice | Recall | Faint | Opinion | Moves
