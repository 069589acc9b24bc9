"""Keyboard, mouse and touch responses in OpenSesame experiments."""

from cogbat_core.stage.events import RELEASE
from support.imported import click
from support.opensesame import LOGGER, logged_values, run_osexp


def test_the_mouse_and_the_touch_grid():
    result = run_osexp(
        """
        define sequence main
          run pad
          run mouse
          run log
          run touch
          run log
        define sketchpad pad
          set duration 0
          draw rect 0 0 100 100 name=box
        define mouse_response mouse
          set allowed_responses right_button
          set correct_response 3
          set linked_sketchpad pad
        define touch_response touch
          set _ncol 3
          set _nrow 2
          set correct_response 1
        """,
        *click(0.2, 0, 0),
        *click(0.5, 10, -5, 3),
        *click(1, 90, -10),
        extra_script=LOGGER,
    )
    names = "response correct response_time cursor_x cursor_y cursor_roi"
    assert logged_values(result, names) == ["3 1 500 40 20 box", "6 0 500 360 40 undefined"]


def test_a_key_release_is_a_response_and_a_timeout_can_be_correct():
    text = """
        define sequence main
          run up
          run log
          run none
          run log
        define keyboard_response up
          set event_type keyrelease
        define keyboard_response none
          set timeout 300
          set correct_response None
        """
    result = run_osexp(text, (0.1, "a"), (0.4, RELEASE, {"text": "a"}), extra_script=LOGGER)
    assert logged_values(result, "response response_time correct") == ["a 400 undefined", ". 300 1"]
