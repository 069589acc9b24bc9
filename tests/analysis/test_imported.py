"""What a merge and the report make of PsychoPy and OpenSesame experiments."""

from pathlib import Path

import pytest

from cogbat import read_results
from support.harness import present_to, write
from support.imported import keyboard, loop, osexp, psyexp
from support.results import messages_of
from support.scripts import TimedStage

KEYS = """
define loop main
  set repeat 4
  setcycle 0 correct_response z
  run trial
define sequence trial
  run key
  run log
define keyboard_response key
  set timeout 1000
define logger log
"""


def test_opensesames_timeouts_and_errors_are_left_out_of_the_time():
    # Right after 0.2 s, wrong after 0.3, no answer in a second, and right after 0.6.
    stage = TimedStage((0.2, "z"), (0.5, "m"), (2.1, "z"))
    present_to(stage, "a/own-E-S.dat", "OpenSesame", file=str(write("own.osexp", osexp(KEYS))))
    [(_, run)] = read_results("a")["OpenSesame"].runs.iterrows()
    assert (run.ShareCorrect, run.MeanRT) == pytest.approx((0.5, 0.4))


def test_psychopys_scored_keyboards_are_the_headlines(cogbat):
    scored = keyboard("resp", storeCorrect=True, correctAns="z")
    text = psyexp("page", loop("trials", "trial", nReps=3), page=[keyboard("go")], trial=[scored])
    stage = TimedStage((1, "space"), (1.3, "z"), (2, "m"), (2.5, "z"))
    present_to(stage, "a/own-E-S.dat", "PsychoPy", file=str(write("own.psyexp", text)))
    sessions = read_results("a").sessions.filter(like="PsychoPy_")
    wanted = {"PsychoPy_resp_MeanRT": 0.4, "PsychoPy_resp_ShareCorrect": 2 / 3}
    assert dict(sessions.iloc[0]) == pytest.approx(wanted, abs=1e-3)
    assert cogbat("report", "a", "--out", "r.html").status == 0
    page = Path("r.html").read_text("utf-8")
    assert "An experiment from PsychoPy." in page
    assert "frameRate" not in page
    assert "expStart" not in page


def test_a_subject_who_never_answers_is_noticed():
    file = str(write("own.osexp", osexp(KEYS)))
    present_to(TimedStage(), "a/own-E-S.dat", "OpenSesame", file=file)
    assert len(messages_of("no-response", "a")) == 1


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("provenance", "is_measured"), [("script=OpenSesame", True), ("a=b", False)]
)
def test_only_opensesames_own_times_are_taken_for_milliseconds(provenance, is_measured, end):
    file, dat = str(write("own.osexp", osexp(KEYS))), Path("a/own-E-S.dat")
    present_to(TimedStage((0.2, "z")), dat, "OpenSesame", file=file)
    write(dat, dat.read_text("utf-8").replace("script=OpenSesame", provenance).replace("\n", end))
    assert ("MeanRT" in read_results("a")["OpenSesame"].runs) == is_measured
