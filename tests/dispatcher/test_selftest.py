from itertools import count
from pathlib import Path

import pytest

from cogbat_dispatcher import selftest
from cogbat_dispatcher.selftest import probes
from cogbat_dispatcher.selftest.probes import Grade, Result
from support.harness import no_display, write
from support.model import Model
from support.results import found
from support.study import come_in, packed


def on(model, **facts):
    model.stage.describe = lambda: {"refresh_hz": "60.0", "sync": "yes", **facts}
    return {result.subject: result for result in probes.screen(model.stage)}


def grades(results):
    return [result.grade for result in results.values()]


def test_a_sound_screen_and_one_that_does_not_wait():
    assert grades(on(Model(60))) == [Grade.GOOD] * 3
    assert "do not wait for the screen" in on(Model(), sync="no")["Refresh"].text


def test_dropped_frames_and_a_computer_that_stalls():
    (dropping := Model(60)).dropped = {10, 20, 30}
    onsets = on(dropping)["Onsets"]
    assert (onsets.grade, onsets.text[:27]) == (Grade.CAUTION, "3 of 60 screens were late, ")
    (busy := Model()).stalls = {104 + n / 20: 0.01 for n in range(100)}
    assert on(busy)["Polling"].grade is Grade.BAD


@pytest.mark.parametrize(
    ("tick", "grade"), [(1e-7, Grade.GOOD), (0.0156, Grade.BAD), (-1, Grade.BAD)]
)
def test_the_clock(tick, grade):
    readings = count()
    assert probes.clock(lambda: next(readings) // 3 * tick).grade is grade


def test_a_disk_that_takes_nothing():
    assert probes.disk(write("file", "") / "Results").grade is Grade.BAD


@no_display
def test_with_no_screen_it_says_so_and_the_verdict_reaches_the_hub_and_the_analyst(cogbat):
    packed()
    come_in()
    ran = cogbat("selftest", "Exp")
    assert ran.status == 1
    assert ran.out.startswith(
        "This computer is not fit to run subjects as it stands.\n\nBad: Screen"
    )
    cogbat("sync", "Exp", "hub")
    [said] = found("unfit", "hub", "Exp")
    assert said.endswith("as it stands. See: screen and devices.")


def test_a_good_verdict_is_a_note():
    packed()
    come_in()
    selftest.save(selftest.report([Result("Clock", Grade.GOOD, "Fine.")]), Path("Exp"))
    assert found("selftest", "Exp")[0].endswith("This computer is fit to time subjects.")
