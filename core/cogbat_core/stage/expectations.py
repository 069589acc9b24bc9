"""Hints that tell a simulated subject how to respond.

A task passes one to `Stage.wait` as `expect`. The real stage ignores it.
"""

from dataclasses import dataclass

from cogbat_core.stage.events import Press


@dataclass(frozen=True, slots=True)
class Choice:
    """Tells a simulated subject which key is correct and which keys are errors.

    Attributes:
        right: The correct key, or None if the correct response is to press nothing.
        wrong: The keys from which an error is drawn. None among them means pressing nothing.
        effort: The seconds that the decision adds to a simple response time. More effort also
            makes errors more likely.
        doubt: An extra probability of an error, from 0 to 1.

    Example:
        stage.wait(onset + 2, keys=["f", "j"], expect=Choice("f", wrong=("j",), effort=0.2))
    """

    right: str | None
    wrong: tuple[str | None, ...] = ()
    effort: float = 0.0
    doubt: float = 0.0


@dataclass(frozen=True, slots=True)
class Recall:
    """Tells a simulated subject to type a sequence from memory and then press Enter.

    The longer the sequence, the more likely the subject is to leave out an item.

    Attributes:
        answer: The correct answer, with one character for each key, in the order of typing.
        backwards: Whether the task is backward recall, which makes errors more likely. It does
            not reverse `answer`.
    """

    answer: str
    backwards: bool = False


@dataclass(frozen=True, slots=True)
class Faint:
    """Tells a simulated subject that a faint target is showing.

    The subject presses the space bar if it detects the target.

    Attributes:
        contrast: The difference between the target and its background, in grey levels (0 to 255).
    """

    contrast: int


@dataclass(frozen=True, slots=True)
class Opinion:
    """Tells a simulated subject to pick at random among answers that are all acceptable.

    Attributes:
        answers: The possible answers. Each is a tuple of keys to press in order.

    Example:
        Opinion((("1", "enter"), ("2", "enter"), ("3", "enter")))
    """

    answers: tuple[tuple[str, ...], ...]


@dataclass(frozen=True, slots=True, eq=False)
class Moves:
    """Tells a simulated subject to make one of several sequences of presses or clicks.

    The subject responds to each `Moves` object once, however many screens are shown while it is
    expected. Create a new one for each trial.

    Attributes:
        series: The possible responses. Each is a tuple of `Press` objects, whose times are ignored.
        right: The index in `series` of the correct response, or None if there is none.

    Example:
        left, right = Press(CLICK, 0, x=-40), Press(CLICK, 0, x=40)
        stage.await_press(keys=[], mouse=True, expect=Moves(((left,), (right,)), right=1))
    """

    series: tuple[tuple[Press, ...], ...]
    right: int | None = None


Expectation = Choice | Recall | Faint | Opinion | Moves
