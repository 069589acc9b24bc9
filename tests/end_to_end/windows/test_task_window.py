"""Single tasks in a real window, with real key presses."""

import signal
import time
from pathlib import Path

import pytest

from cogbat_core.results.cells import read_pairs
from support.desktop import TASK_WINDOW, journalled, until
from support.harness import cells, column, rows_of, write

# X key codes, which name a place on the keyboard whatever the layout.
TOP_ROW = dict(zip("1234567890", range(10, 20), strict=True))
KEYPAD = dict(zip("1234567890", (87, 88, 89, 83, 84, 85, 79, 80, 81, 90), strict=True))
ENTER, KEYPAD_ENTER, NUM_LOCK, CAPS_LOCK, SHIFT, CONTROL, E = 36, 104, 77, 66, 50, 37, 26
R, G, Y, B, SLASH = 27, 42, 29, 56, 61
PATIENT = "--max-response-time 60000"


def trials(task):
    return [row for row in rows_of(f"Results/{task}-E-S.dat") if row["Record"] == "trial"]


def await_trials(number):
    until(lambda: len(journalled()) >= number, f"{number} trials in the journal")


def ctrl_e(desktop):
    desktop.xdotool("keydown", CONTROL, "key", E, "keyup", CONTROL)


def aborted(desktop, process):
    """Press Ctrl+E, and return the trials that were kept."""
    ctrl_e(desktop)
    assert process.wait(30) == 254
    assert not list(Path("Results").glob("*.dat"))
    [kept] = Path("Results/Aborted").iterdir()
    return rows_of(kept)


def one_target(desktop, flags="", **environment):
    """Start a PVT of one trial, and wait for its target."""
    short = "--block-duration 0.1 --delay-from 0.5 --delay-to 0.5"
    process = desktop.task("PVT", f"{short} {PATIENT} {flags}", **environment)
    until(desktop.is_lit, "the target")
    return process


@pytest.mark.parametrize("sync", ["off", "on"])
def test_a_response_is_timed_and_the_data_tell_of_the_screen(desktop, sync):
    began = time.perf_counter()
    process = one_target(desktop, COGBAT_SYNC=sync)
    time.sleep(0.3)
    desktop.key("space")
    assert process.wait(30) == 0
    [trial] = trials("PVT")
    assert cells(trial, "RecType Device") == ["V", "K"]
    assert 0.25 < float(trial["RespTime"]) < time.perf_counter() - began
    wanted = {"screen": "1024x768", "window": "full", "sync": "no", "simulated": "no"}
    assert wanted.items() <= read_pairs(trial["Provenance"]).items()


@pytest.mark.parametrize(("specs", "pixels"), [("", 118), ("widthMM 512\nheightMM 384", 60)])
def test_a_30_mm_target_has_its_size_and_a_click_answers_it(desktop, specs, pixels):
    if specs:
        write("screen.specs", specs)
    process = one_target(desktop)
    lit = [x for x, colour in enumerate(desktop.middle()) if colour[0] > 127]
    assert (lit[0], lit[-1] + 1) == (512 - pixels // 2, 512 + pixels // 2)
    desktop.xdotool("click", 1)
    assert process.wait(30) == 0
    assert cells(trials("PVT")[0], "RecType Device") == ["V", "M"]


@pytest.mark.parametrize("layout", ["us", "fr"])
def test_digits_are_the_same_from_the_top_row_and_the_keypad(desktop, layout):
    desktop.layout(layout)
    flags = "--initial-digits 1 --error-limit 9 --digit-time 20 --min-timeout 30"
    process = desktop.task("DSPAN", flags)
    until(lambda: not desktop.is_lit(), "the end of the screen about the keys")
    ways = ((TOP_ROW, [], ENTER), (KEYPAD, [], KEYPAD_ENTER), (KEYPAD, [NUM_LOCK], KEYPAD_ENTER))
    for number, (places, first, enter) in enumerate(ways, 1):
        until(lambda: desktop.row(384 + 43)[200] != (0, 0, 0), "the line to type on")
        desktop.key(*first, *(places[digit] for digit in "0429135678"), enter)
        await_trials(number)
        until(lambda: desktop.row(384 + 43)[200] == (0, 0, 0), "the next trial")
    assert column(aborted(desktop, process), "Response") == ["0429135678"] * 3


@pytest.mark.parametrize(
    ("layout", "before"),
    [("us", ("key", CAPS_LOCK)), ("us", ("keydown", SHIFT)), ("ru", ("key", SHIFT))],
)
def test_letters_and_ctrl_e_work_whatever_the_keyboards_state(desktop, layout, before):
    desktop.layout(layout)
    process = desktop.task("Stroop", PATIENT)
    until(desktop.is_lit, "the first stimulus")
    desktop.xdotool(*before)
    for number, place in enumerate((R, G, Y, B), 1):
        desktop.key(place)
        await_trials(number)
        time.sleep(0.1)
    assert column(aborted(desktop, process), "Key") == ["r", "g", "y", "b"]


@pytest.mark.parametrize("layout", ["ru", "il"])
def test_a_sign_is_named_by_its_place_where_the_layout_has_no_latin_letters(desktop, layout):
    desktop.layout(layout)
    process = desktop.task("Stroop", f"{PATIENT} --red-key /")
    until(desktop.is_lit, "the first stimulus")
    desktop.key(SLASH)
    await_trials(1)
    assert column(aborted(desktop, process), "Key") == ["/"]


def test_a_held_key_answers_one_trial(desktop):
    process = desktop.task("Stroop", PATIENT)
    until(desktop.is_lit, "the first stimulus")
    desktop.xdotool("keydown", R, "sleep", 1.2, "keyup", R)
    assert column(aborted(desktop, process), "Key") == ["r"]


def test_a_key_held_from_before_the_window_answers_nothing(desktop):
    desktop.xdotool("keydown", R)
    process = desktop.task("Stroop", PATIENT)
    until(desktop.is_lit, "the first stimulus")
    desktop.xdotool("sleep", 0.5, "keyup", R, "key", G)
    await_trials(1)
    assert column(aborted(desktop, process), "Key") == ["g"]


def test_alt_f4_and_escape_do_not_end_the_run(desktop):
    process = desktop.task("Stroop", PATIENT)
    until(desktop.is_lit, "the first stimulus")
    desktop.key("alt+F4")
    time.sleep(0.4)
    desktop.key("Escape")
    await_trials(1)
    assert cells(aborted(desktop, process)[0], "Score Key") == ["X", "escape"]


def test_lost_focus_is_flagged_and_taken_back(desktop):
    process = one_target(desktop)
    thief = desktop.python(
        "-c",
        "import pygame\n"
        "pygame.display.init()\n"
        "window = pygame.Window('Updates')\n"
        "while not window.focused: window.focus(); pygame.event.wait(20)\n"
        "while window.focused: pygame.event.wait(20)\n"
        "open('taken back', 'w')\n"
        "while True: pygame.event.wait()\n",
    )
    until(Path("taken back").exists, "the focus go and come back")
    desktop.await_window(TASK_WINDOW)
    desktop.key("space")
    assert process.wait(30) == 0
    assert thief.poll() is None
    assert "focus-lost" in trials("PVT")[0]["Flags"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_shutdown_keeps_the_finished_trials(desktop, number):
    process = desktop.task("NBack", "--letter-time 50 --inter-letter-time 50")
    await_trials(2)
    process.send_signal(number)
    assert process.wait(30) == 254
    [kept] = Path("Results/Aborted").iterdir()
    assert len(rows_of(kept)) >= 2


@pytest.mark.parametrize("windowed", ["", "--windowed"])
def test_the_seed_gives_the_same_letters_as_on_the_virtual_stage(desktop, cogbat, windowed):
    flags = f"--trials 12 --targets 4 --letter-time 30 --inter-letter-time 10 --seed 1 {windowed}"
    assert desktop.task("NBack", flags).wait(30) == 0
    cogbat("run", "NBack", "--experiment=E", "--subject=V", "--simulate", *flags.split())
    virtual = rows_of("Results/NBack-E-V.dat")[:-1]
    assert column(trials("NBack"), "Stimulus") == column(virtual, "Stimulus")
