"""Checks that run when a stimulus is created, so that a traceback points to the task's own line.

Scripts create stimuli on every frame, so each check returns early for a correct value.
"""

from numbers import Real
from typing import Any


def check_text(stimulus: Any) -> None:
    """Raise a TypeError unless the `text` of a `Text` or `Span` is a string.

    Args:
        stimulus: The stimulus that is being created.
    """
    text = stimulus.text
    if isinstance(text, str):
        return
    if isinstance(text, bytes) and text.isascii():
        object.__setattr__(stimulus, "text", text.decode())
        return
    kind = type(stimulus).__name__
    raise TypeError(
        f"The text of a {kind} must be a string, not {text!r}; "
        f"convert it with str(), as in {kind}(str(value))."
    )


def check_colour(stimulus: object, field: str, *, allow_names: bool = False) -> None:
    """Store a colour field as a tuple, or raise a TypeError if it does not hold a colour.

    Args:
        stimulus: The frozen dataclass that is being created.
        field: The name of the field that holds the colour.
        allow_names: See `as_colour`.
    """
    value = getattr(stimulus, field)
    if type(value) is tuple and len(value) == 3:
        red, green, blue = value
        if type(red) is int and type(green) is int and type(blue) is int:
            return
    description = f"The {field} of a {type(stimulus).__name__}"
    object.__setattr__(stimulus, field, as_colour(value, description, allow_names=allow_names))


def as_colour(value: Any, description: str, *, allow_names: bool = False) -> Any:
    """Convert a value to a colour that can be drawn, or raise a TypeError.

    Args:
        value: A tuple, list or array of red, green and blue. A fourth number (alpha) is tolerated.
        description: How the error message refers to the value.
        allow_names: Whether pygame's other ways to write a colour, such as "red", are accepted.
            This is for the stimuli that pygame draws, since existing tasks may rely on them.

    Returns:
        The colour in a hashable form.
    """
    if allow_names and isinstance(value, int):
        return value
    if isinstance(value, str):
        numbers = _look_up_colour(value) if allow_names else ()
    else:
        try:
            numbers = tuple(value)
        except TypeError:
            numbers = ()
    if len(numbers) in (3, 4) and all(isinstance(number, Real) for number in numbers):
        return numbers
    raise TypeError(
        f"{description} must be three numbers from 0 to 255 for red, green and blue, not "
        f'{value!r}; write (255, 0, 0) or rgb("#ff0000"), for example.'
    )


def _look_up_colour(name: str) -> tuple[int, ...]:
    """Return the red, green and blue of a colour that pygame knows, or an empty tuple."""
    import pygame

    try:
        colour = pygame.Color(name)
    except ValueError:
        return ()
    if colour.a < 255:
        return colour.r, colour.g, colour.b, colour.a
    return colour.r, colour.g, colour.b
