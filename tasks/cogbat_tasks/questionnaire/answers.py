"""The ways of answering: each draws itself, and changes with what is pressed."""

import math
from abc import ABC, abstractmethod

from cogbat_core import toolkit as kit
from cogbat_core.io.number_parser import in_ascii
from cogbat_tasks.questionnaire.items import CHOICE, LINE, NUMBER, SCALE, TEXT, Item

MAX_TYPED = 1000
_STEPS = {"right": 1, "down": 1, "left": -1, "up": -1}
_TOP, _BOTTOM = 34.0, -52.0
_MAX_NUMBER_LENGTH = 15
_SAME_NUMBER_SECONDS = 0.8


def _character(press: kit.Press, *, may_be_minus: bool) -> str:
    """What a press types in a number. On a French keyboard, the key for 6 is also the minus."""
    if press.key == kit.TYPED:
        return in_ascii(press.text)
    if press.key in kit.DIGITS and press.text == "-" and may_be_minus:
        return "-"
    return press.key if len(press.key) == 1 else ""


def _is_written_as(text: str, value: float) -> bool:
    try:
        return float(text) == value
    except ValueError:
        return False


class Answer(ABC):
    def __init__(self, item: Item) -> None:
        self.item = item
        self.response = ""
        """The answer in words, or nothing while there is none."""
        self.value: float | None = None

    @property
    def is_acceptable(self) -> bool:
        return self.value is not None if self.response else not self.item.is_required

    @property
    def takes_signs(self) -> bool:
        """Whether the subject may need to type a minus sign or a decimal mark."""
        return False

    @property
    def allows_negative(self) -> bool:
        return self.item.low is None or self.item.low < 0

    def advice(self, words: kit.Words) -> str:
        return words(f"how_{self.item.kind}")

    @abstractmethod
    def drawn(self) -> list[kit.Stimulus]: ...

    @abstractmethod
    def take(self, press: kit.Press) -> None: ...

    @abstractmethod
    def examples(self) -> list[list[str]]:
        """Keys with which a simulated subject might answer."""


class Options(Answer):
    def __init__(self, item: Item) -> None:
        super().__init__(item)
        count = len(item.options)
        columns = 1 if count <= 11 else 2
        rows = math.ceil(count / columns)
        pitch = min(13.0, (_TOP - _BOTTOM) / rows)
        width = 150.0 if columns == 1 else 94.0
        self._numbers = [str(int(item.low or 0) + place) for place in range(count)]
        self._buttons = [
            kit.Button(
                "",
                (n // rows - (columns - 1) / 2) * 97,
                _TOP - (n % rows + 0.5) * pitch,
                width,
                pitch - 1.2,
            )
            for n in range(count)
        ]
        self._place: int | None = None
        self._typed = ""
        self._typed_at = -math.inf

    def drawn(self) -> list[kit.Stimulus]:
        parts: list[kit.Stimulus] = []
        for place, button in enumerate(self._buttons):
            edge, size = button.x - button.width / 2, min(5.4, button.height * 0.68)
            room = (button.width - 18, button.height)
            parts += (
                *button.stimuli(selected=place == self._place),
                kit.Text(self._numbers[place], size, kit.WHITE, edge + 7, button.y, bold=True),
                kit.Text(
                    self.item.options[place],
                    size,
                    kit.WHITE,
                    edge + 15,
                    button.y,
                    left=True,
                    fit=room,
                ),
            )
        return parts

    def take(self, press: kit.Press) -> None:
        place, last = self._place, len(self._buttons) - 1
        if press.key in _STEPS:
            step = _STEPS[press.key]
            place = (0 if step > 0 else last) if place is None else min(last, max(0, place + step))
        may_be_minus = self.allows_negative and self._typed != "-"
        character = _character(press, may_be_minus=may_be_minus).strip()
        self._typed = self._continued(character, press.time - self._typed_at)
        self._typed_at = press.time
        if self._typed:
            place = self._place_of(self._typed)
        place = next((n for n, button in enumerate(self._buttons) if button.is_hit(press)), place)
        self._place = None if press.key in ("backspace", "delete") else place
        self.response, self.value = "", None
        if self._place is not None:
            self.value = float(self._numbers[self._place])
            self.response = self.item.options[self._place] or self._numbers[self._place]

    @property
    def takes_signs(self) -> bool:
        return self.allows_negative

    def _place_of(self, typed: str) -> int | None:
        number = kit.parse_number(typed)
        places = (n for n, each in enumerate(self._numbers) if number and number.value == int(each))
        return next(places, None)

    def _continued(self, character: str, pause: float) -> str:
        """The number that is being typed, once this character is added.

        A digit after a sign is never a new number, so -2 and 1.5 cannot choose 2 or 5. A second
        digit is a change of mind, unless the two are a number on the scale, or it follows at once
        where a longer number may be meant. So 12 on a scale to 10 chooses nothing.
        """
        if character in ("", "-", "+"):
            return character
        longer = self._typed + character
        if character not in kit.DIGITS or self._typed[-1:] not in kit.DIGITS:
            return longer
        may_be_longer = len(self._numbers[-1]) > 1 or not self._typed.isdecimal()
        if self._place_of(longer) is not None or (may_be_longer and pause < _SAME_NUMBER_SECONDS):
            return longer
        return character

    def examples(self) -> list[list[str]]:
        return [["down"] * moves for moves in range(1, len(self._buttons) + 1)]


class Line(Answer):
    """100 mm long, as on paper, and with no mark until the subject makes one."""

    _LENGTH, _Y = 100.0, -4.0

    def __init__(self, item: Item) -> None:
        super().__init__(item)
        self._share: float | None = None
        self._is_held = False

    def drawn(self) -> list[kit.Stimulus]:
        half, y = self._LENGTH / 2, self._Y
        parts: list[kit.Stimulus] = [kit.Box(self._LENGTH, 0.8, y=y)]
        for side, label in zip((-1, 1), self.item.options, strict=True):
            parts += (
                kit.Box(0.8, 6, x=side * half, y=y),
                kit.Text(label, 5.4, x=side * 76, y=y, fit=(44, 40)),
            )
        if self._share is not None:
            x = (self._share - 0.5) * self._LENGTH
            parts += (
                kit.Box(3.4, 15, kit.WHITE, x, y, 1.5),
                kit.Box(2.2, 13.8, kit.SELECTED_COLOUR, x, y, 1),
            )
        return parts

    def take(self, press: kit.Press) -> None:
        share = self._share
        if press.key == kit.CLICK:
            self._is_held = kit.Box(self._LENGTH + 12, 26, y=self._Y).holds(press.x, press.y)
        if press.key in (kit.CLICK, kit.DRAG) and self._is_held:
            share = press.x / self._LENGTH + 0.5
        elif step := {
            "left": -1,
            "right": 1,
            "pagedown": -10,
            "pageup": 10,
            "down": -1,
            "up": 1,
        }.get(press.key):
            share = 0.5 if share is None else share + step / 100
        share = {"home": 0.0, "end": 1.0, "backspace": None, "delete": None}.get(press.key, share)
        self._share, self.response, self.value = None, "", None
        if share is not None:
            low, high = self.item.low or 0.0, self.item.high or 0.0
            self._share = round(min(1.0, max(0.0, share)), 3)
            self.value = round(low + self._share * (high - low), 6)
            self.response = kit.format_value(self.value)

    def examples(self) -> list[list[str]]:
        return [[key] * moves for key in ("pageup", "pagedown") for moves in range(1, 6)]


class Number(Answer):
    _PAD = tuple(
        kit.Button(sign, (place % 7 - 3) * 18, -12 - place // 7 * 16, 16, 14, 7)
        for place, sign in enumerate("12345-←67890.")
    )

    def __init__(self, item: Item) -> None:
        super().__init__(item)
        self._typed = ""

    @property
    def takes_signs(self) -> bool:
        return True

    def _readings(self) -> list[float]:
        """What the typed text could mean, within the item's limits."""
        number, low, high = kit.parse_number(self._typed), self.item.low, self.item.high
        # In an answer, an e is a slip of the finger and not an exponent.
        if number is None or "e" in number.text.lower():
            return []
        return [
            float(value)
            for value in (number.value, number.as_thousands)
            if value is not None
            and (low is None or value >= low)
            and (high is None or value <= high)
        ]

    def advice(self, words: kit.Words) -> str:
        number = kit.parse_number(self._typed)
        if number and len(self._readings()) > 1:
            return words("two_readings", smaller=number.smaller, larger=number.as_thousands)
        low, high = self.item.low, self.item.high
        limits = {
            name: kit.format_value(v) for name, v in (("min", low), ("max", high)) if v is not None
        }
        return words("_".join(["how_number", *limits]), **limits)

    def drawn(self) -> list[kit.Stimulus]:
        keys = (part for key in self._PAD for part in key.stimuli())
        return [kit.Text(self._typed, 11, y=18, bold=True), kit.Box(124, 0.6, kit.GREY, y=9), *keys]

    def take(self, press: kit.Press) -> None:
        clicked = next((key.label for key in self._PAD if key.is_hit(press)), "")
        if press.key == "delete":
            self._typed = ""
        elif press.key == "backspace" or clicked == "←":
            self._typed = self._typed[:-1]
        else:
            may_be_minus = self.allows_negative and not self._typed
            self._typed += clicked or _character(press, may_be_minus=may_be_minus)
            self._typed = self._typed.lstrip()[:_MAX_NUMBER_LENGTH]
        readings = self._readings()
        self.value = readings[0] if len(readings) == 1 else None
        self.response = self._typed.strip()
        # The data have a decimal point and no thousands separator, whatever was typed.
        if self.value is not None:
            self.response = self.response.replace(",", ".")
            if not _is_written_as(self.response, self.value):
                self.response = kit.format_value(self.value)

    def examples(self) -> list[list[str]]:
        low, high = self.item.low, self.item.high
        low = min(0.0, (high or 0.0) - 10) if low is None else low
        high = low + 10 if high is None else high
        texts = (f"{low + (high - low) * n / 6:.6f}".rstrip("0").rstrip(".") for n in range(1, 6))
        numbers = filter(None, map(kit.parse_number, texts))
        return [list(each.smaller if each.as_thousands else each.text) for each in numbers]


class FreeText(Answer):
    def __init__(self, item: Item) -> None:
        super().__init__(item)
        self._typed = ""

    @property
    def is_acceptable(self) -> bool:
        return bool(self.response) or not self.item.is_required

    def drawn(self) -> list[kit.Stimulus]:
        text = kit.Text(self._typed + "▏", 5.6, x=-86, y=27, left=True, fit=(172, 70), top=True)
        return [kit.Box(180, 76, kit.BUTTON_COLOUR, y=-8, rounding=1.6), text]

    def take(self, press: kit.Press) -> None:
        self._typed = self._typed[:-1] if press.key == "backspace" else self._typed + press.text
        self._typed = self._typed[:MAX_TYPED]
        self.response = self._typed.strip()

    def examples(self) -> list[list[str]]:
        return [[kit.TYPED]]


WAYS: dict[str, type[Options | Line | Number | FreeText]] = {
    SCALE: Options,
    CHOICE: Options,
    LINE: Line,
    NUMBER: Number,
    TEXT: FreeText,
}
