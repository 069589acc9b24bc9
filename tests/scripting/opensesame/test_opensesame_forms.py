"""OpenSesame forms and their widgets."""

from cogbat_core.stage.events import TYPED
from support.harness import picture
from support.imported import click, osexp
from support.opensesame import LOGGER, logged_values, run_osexp
from support.scripts import run_script

FORM = """
define sequence main
  run form
  run log
define form_base form
  set cols "1;1"
  set rows "1;1;1;1"
  set margins "0;0;0;0"
  widget 0 0 1 1 checkbox text=tea var=drinks
  widget 1 0 1 1 checkbox text=milk var=drinks
  widget 0 1 2 1 rating_scale nodes="a;b;c" var=liking
  widget 0 2 1 1 text_input var=name
  widget 1 2 1 1 image path=p.png
  widget 0 3 1 1 button text=Back var=back
  widget 1 3 1 1 image_button path=p.png image_id=on var=on
"""


def test_a_form_with_every_widget():
    picture("p.png")
    typed = [(4.1, TYPED, {"text": "Zoëx"}), (4.2, "backspace"), (4.3, "home")]
    result = run_osexp(
        FORM,
        *(*click(1, -50, 56), *click(2, 50, 56), *click(3, 91.5, 17), *click(4, -50, -19)),
        *(*typed, (4.4, TYPED, {"text": "[acc]"}), *click(5, 50, -56)),
        extra_script=LOGGER,
    )
    assert logged_values(result, "drinks liking name back on form_response") == [
        "tea;milk 2 [acc]Zoë no yes on"
    ]


def test_a_simulated_subject_fills_a_form_in():
    picture("p.png")
    [row] = run_script("own.osexp", osexp(FORM) + LOGGER).trials
    assert row["drinks"] in ("tea", "milk")
    assert (row["liking"] in "012", row["name"]) == (True, "simulated")


def test_consent_is_asked_for_until_it_is_given():
    result = run_osexp(
        "define form_consent main\n  set decline_message Sorry",
        *(*click(1, -40, -55), *click(7, -40, -35), *click(8, -40, -55)),
    )
    assert [time for time, text in result.stage.story if text == "Sorry"] == [1000]
    assert result.stage.now() == 8
