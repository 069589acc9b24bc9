"""Scripts and helpers that the OpenSesame tests share."""

from support.harness import cells
from support.imported import osexp
from support.scripts import TimedStage, run_script

TRIAL_SCRIPT = """
define loop main
  set order sequential
  setcycle 0 word cat
  setcycle 0 correct_response z
  setcycle 1 word "two words"
  setcycle 1 correct_response "/"
  setcycle 2 word 3.14159
  setcycle 2 correct_response z
  run trial
define sequence trial
  run fix
  run target
  run key
  run wrong {wrong}
  run log
define sketchpad fix
  set duration 500
  draw textline 0 0 +
define sketchpad target
  set duration 0
  draw textline text="{word}" x=0 y=0
define keyboard_response key
  set allowed_responses "z;slash"
  set timeout 1000
define feedback wrong
  set duration 200
  set reset_variables no
  draw textline 0 0 "{score}"
define logger log
"""


LOGGER = "define logger log\n"


def run_osexp(text, *presses, api=3, version="", extra_script="", **values):
    """Run an experiment whose subject makes the given presses at fixed times."""
    script = osexp(text, api, version) + extra_script
    return run_script("own.osexp", script, TimedStage(*presses), **values)


def logged_values(result, names):
    """Return these columns of each trial, joined by spaces."""
    return [" ".join(cells(row, names)) for row in result.trials]
