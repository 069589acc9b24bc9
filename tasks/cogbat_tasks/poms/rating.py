"""The POMS's rating screen, which takes the arrow keys, the mouse wheel or a click."""

import math

from cogbat_core import toolkit as kit

SCALE = ("not_at_all", "a_little", "moderately", "quite_a_bit", "extremely")
# The second click of a double click must not answer the next adjective.
DOUBLE_CLICK_SECONDS = 0.3
AROUND_CHOICES = kit.Box(205, 30, y=-8)
"""A click in this area that hits no choice is a near miss, and is ignored."""
RESTING_PLACE = (0.0, -53.0)
"""Where the pointer is put while the wheel or the keys are in use."""
_FORWARD_KEYS = ("right", "down", kit.WHEEL_FORWARD)


def choice_buttons(words: kit.Words) -> list[kit.Button]:
    return [kit.Button(words(name), (n - 2) * 39, -8, 37, 18, 5.2) for n, name in enumerate(SCALE)]


class Selection:
    """Which choice is lit, as the subject moves through the scale for one adjective.

    `first` is the choice that the first move lights.
    """

    def __init__(
        self,
        stage: kit.Stage,
        buttons: list[kit.Button],
        first: int,
        wheel_ticks: int,
        *,
        mouse: bool,
    ) -> None:
        self._stage = stage
        self._buttons = buttons
        self._first = first
        self._wheel_ticks = wheel_ticks
        self._mouse = mouse
        self._ticks = 0
        self._old_pointer: tuple[float, float] | None = None
        self.lit: int | None = None
        self.moves = 0

    def button_at(self, press: kit.Press) -> int | None:
        return next((n for n, button in enumerate(self._buttons) if button.is_hit(press)), None)

    def click(self, choice: int, press: kit.Press) -> bool:
        """Light the clicked choice. Return whether the click also gives the answer."""
        # Some systems do not let the pointer be moved. A click where it lay may then be meant for
        # the lit choice or for the one beneath it, so it only lights the one beneath.
        is_unmoved = self._old_pointer and math.dist(self._old_pointer, (press.x, press.y)) < 3
        is_answer = choice == self.lit or not is_unmoved
        self.lit = choice
        self._old_pointer = None
        if is_answer:
            self.moves += 1
        return is_answer

    def is_confirmed_by(self, press: kit.Press) -> bool:
        is_near_miss = press.key == kit.CLICK and AROUND_CHOICES.holds(press.x, press.y)
        return self.lit is not None and press.button == 1 and not is_near_miss

    def move(self, key: str) -> None:
        """Follow an arrow key or a tick of the wheel."""
        step = 1 if key in _FORWARD_KEYS else -1
        if key in kit.ARROWS:
            self._ticks = step * self._wheel_ticks
        elif self._ticks * step > 0:
            self._ticks += step
        else:
            self._ticks = step
        if self.lit is None:
            self.lit = self._first
            self._ticks = 0
        elif abs(self._ticks) == self._wheel_ticks:
            self.lit = (self.lit + step) % len(SCALE)
            self.moves += 1
            self._ticks = 0
        self._old_pointer = None
        if self._mouse and AROUND_CHOICES.holds(*(pointer := self._stage.pointer())):
            self._stage.point_at(RESTING_PLACE)
            if key not in kit.ARROWS:
                self._old_pointer = pointer
