"""Finding a document, and how a subject scrolls through it."""

from pathlib import Path

import pytest
from PIL import Image

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.stage.events import CLICK, DRAG, WHEEL_BACK
from cogbat_core.stimuli.basic import Box, Sheet, Text
from cogbat_core.task.words import Language
from cogbat_core.toolkit.instructions import show_instructions
from support.documents import read, red_picture
from support.harness import WatchedStage, write
from support.study import log_rows, pack_protocol, run_next_visit


def show(*replies, length=0.3, seconds=None):
    """Show a document. Return the stage, and each screen's scroll position from 0 to 1."""
    timed = [r if isinstance(r, Reply) else Reply(r, n) for n, r in enumerate(replies, 1)]
    stage = WatchedStage(lambda _: timed)
    stage.length = lambda _: length
    show_instructions(stage, read("a.txt", "words"), Language().general(), seconds)
    sheets = [s for _, screen in stage.seen for s in screen.stimuli if isinstance(s, Sheet)]
    return stage, [round(s.scrolled / (length * s.width - s.height), 2) + 0 for s in sheets]


def test_a_press_that_was_meant_for_the_previous_screen_is_ignored():
    stage, _ = show(Reply("space", 0.1), Reply("x", 1), Reply(CLICK, 2), Reply("space", 3))
    assert stage.now() == 3


def test_a_click_on_continue_ends_the_instructions():
    [button] = (
        s
        for s in show("enter")[0].seen[0][1].stimuli
        if isinstance(s, Text) and s.text == "Continue"
    )
    assert show(Reply(CLICK, 4, button.x, button.y), length=3)[0].now() == 4


def test_the_space_bar_turns_pages_and_continues_only_at_the_end():
    stage, positions = show(*["space"] * 9, length=2)
    assert (stage.now(), positions[0], positions[-1]) == (4, 0, 1)
    assert positions == sorted(set(positions))


def test_keys_wheel_and_bar_scroll():
    _, positions = show("up", "end", "down", "home", WHEEL_BACK, "enter", length=2)
    assert positions[:3] == [0, 1, 0]
    assert 0 < positions[3] < 0.1
    first = show("enter", length=2)[0].seen[0][1]
    track, thumb, _ = (s for s in first.stimuli if isinstance(s, Box))
    moves = Reply(CLICK, 1, thumb.x, thumb.y), Reply(DRAG, 2, 0, track.y), Reply("enter", 3)
    assert show(*moves, length=2)[1][-1] == 0.5


def test_timed_instructions_last_their_full_time_and_have_no_button():
    stage, positions = show("enter", "space", "end", "space", length=2, seconds=7.5)
    assert (stage.now(), positions[-1]) == (7.5, 1)
    assert not any(isinstance(s, Text) for s in stage.seen[0][1].stimuli)


def test_the_file_is_looked_for_as_written_and_then_in_instructions(cogbat):
    write("instructions/Hello.TXT", "second")
    assert cogbat("instruct", "hello.txt", "--text").out == "second\n"
    write("hello.txt", "first")
    assert cogbat("instruct", 5, "hello.txt", "--text").out == "first\n"
    assert cogbat("instruct", "gone.rtf").refused("'gone.rtf' is not in", "Instructions")
    assert cogbat("instruct", "soon", "hello.txt").refused("SECONDS cannot be 'soon'")


def test_a_page_is_drawn_to_a_picture(cogbat):
    write("red.png", red_picture())
    assert cogbat("instruct", write("a.md", "![](red.png)"), "--png", "page.png") == (0, "", "")
    with Image.open("page.png") as page:
        assert (255, 0, 0) in [colour for _, colour in page.getcolors()]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (r"{\mmath x}a", "an equation is left out"),
        # U+0378 is assigned to nothing.
        (r"\u888?", "no font on this computer can draw"),
        (r"{\fonttbl{\f0 Nowhere Gothic;}}\f0 a", "lacks (Nowhere Gothic)"),
    ],
)
def test_check_names_what_cannot_be_drawn(cogbat, body, message):
    write("a.rtf", f"{{\\rtf1 {body}}}")
    write("a.sched", '[[step]]\ntask = "PVT"\ninstructions = "a.rtf"')
    for file in ("a.rtf", "a.sched"):
        assert message in cogbat("check", file).err


def test_instructions_and_instruct_steps_are_counted_together_in_the_log():
    write("one/a.txt", "one")
    write("two/a.txt", "two")
    pack_protocol(
        '[[step]]\ntask = "RptAcq"\ninstructions = "one/a.txt"\n'
        '[[step]]\ntask = "Instruct"\nparameters = {file = "two/a.txt", seconds = 2}'
    )
    run_next_visit()
    assert log_rows("TaskID SessBlockID") == ["Instruct 1", "RptAcq 1", "Instruct 2"]
    assert log_rows("Duration")[2] == "2.0000"
    assert sorted(path.read_text() for path in Path("Exp/Instructions").iterdir()) == ["one", "two"]
