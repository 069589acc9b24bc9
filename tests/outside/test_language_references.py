"""Run the examples in the FLXLab guide and the PsyScript paper, with stimuli made here."""

import json
import re

import pytest

from cogbat_core.stage.events import TYPED, VOICE
from support.harness import cells, picture, write
from support.samples import SAMPLES
from support.scripts import TimedStage, run_script, sound


def demo(number):
    """Return the script in one of the guide's tables, without its line numbers."""
    guide = (SAMPLES / "reference/flxlab-guide.txt").read_text("utf-8")
    table = re.search(rf"^Table {number}: Script.*?^\d+ +Start \w+[\s\d]*```", guide, re.M | re.S)
    lines = re.findall(r"^\d+ +(.*)|^( +\$condition.*)", table[0], re.M)
    return "\n".join(first or rest for first, rest in lines) + "\n"


def typed(time, text):
    return [(time, text), (time, TYPED, {"text": text})]


GO = (1, "space")
PICTURES = "ring P0 red eye P1 blue ring P2 yellow eye P3 purple"
# For each demo: the stimulus list, the subject's presses, some columns and their expected values.
DEMOS = {
    1: ("", [(1.3 * n, "a") for n in range(1, 6)], "", []),
    2: (
        "800 1,1\n1200 3,2",
        [(2.05, "a"), (4.55, "a")],
        "stimulus_onset_time stimulus_position time",
        ["800 1,1 250.000", "1200 3,2 300.000"],
    ),
    3: (
        "1 cat word\n2 blick nonword",
        [GO, (2.6, "j"), (4.4, "f")],
        "item_number stimulus_item item_type key time",
        ["1 cat word j 600.000", "2 blick nonword f 800.000"],
    ),
    4: (
        "1 dog CAT related word\n2 pen BLICK unrelated nonword",
        [GO, (2, "j"), (3.1, "f")],
        "target_item item_condition key time",
        ["CAT related j 466667", "BLICK unrelated f 566667"],
    ),
    5: (
        "lohi 5\nhilo 50",
        [GO, (3, "f"), (5, "j"), (6, "q")],
        "order interval key",
        ["lohi 5 f", "hilo 50 j"],
    ),
    6: (
        "ring\neye",
        [GO, (2.7, VOICE), (6.5, VOICE)],
        "picture_name time",
        ["ring 700.000", "eye 800.000"],
    ),
    7: (
        f'1 {PICTURES} "the ring is red"',
        [GO, (4, "a")],
        "trial_id target_response",
        ["1 the ring is red"],
    ),
    8: (
        "true\nfalse\n" * 9,
        [(4 * n, key) for n, key in enumerate("jfffff", 1)],
        "Column1 rect1_lum rect2_lum direction_of_change switch_counter",
        [
            "rect1 76 176 -1 0",
            "rect1 79 173 -1 0",
            "rect1 82 170 1 1",
            "rect1 76 176 -1 2",
            "rect1 79 173 1 3",
            "rect1 73 179 -1 4",
        ],
    ),
    9: (
        "1 32+45= 77\n2 6*7= 42",
        [
            *typed(1, "7"),
            *typed(2, "7"),
            (3, "enter"),
            *typed(4, "5"),
            (5, "backspace"),
            *typed(6, "4"),
            (7, "enter"),
        ],
        "problem answer input",
        ["32+45= 77 77", "6*7= 42 4"],
    ),
}


@pytest.mark.parametrize("number", DEMOS)
def test_the_guides_demo(number):
    stimuli, presses, names, expected = DEMOS[number]
    write("stimulus_list.txt", stimuli)
    write("instructions.txt", "Do as you are told.\nPress a key.")
    for name in ("ring", "eye"):
        picture(f"images/{name}.bmp")
    for name in ("lohi5", "hilo50"):
        sound(f"sound_files/{name}.wav", 0.1)
    stage = TimedStage(*presses)
    result = run_script("demo.flx", demo(number), stage)
    assert [" ".join(cells(row, names)) for row in result.trials] == expected
    assert not stage.coming
    assert stage.now() >= presses[-1][0]
    assert len(run_script("demo.flx", demo(number)).trials) >= min(4, len(expected))


def trial_strings():
    """Return every trial string that the paper quotes."""
    paper = (SAMPLES / "reference/psyscript-paper.txt").read_text("utf-8")
    paper = paper.replace("\\_", "_")
    found = re.findall(r'do trial\*? "("?[^"\n]+)"', paper) + re.findall(
        r"syntax was “(.+?)”", paper
    )
    # The scanned text has ?'! in place of one ?1.
    return list(dict.fromkeys(string.replace("'?'!", "'?1'") for string in found))


@pytest.mark.parametrize("string", trial_strings())
def test_the_papers_trial_string(string):
    for name in ("rabbit", "white", "black"):
        picture(f"{name}.png")
    if "(?)" in string:
        first = "100 85"
    elif re.search(r"[#v]\?1", string):
        first = "3"
    else:
        first = "rabbit"
    rows = f"one,two,stimulus,theColor\\n{first},210 85,rabbit,red"
    text = f'gap = 0\nheader = "yes"\ntrial = {json.dumps(string)}\nrows = "{rows}"'
    stage = TimedStage((0.9, "space"))
    [row] = run_script("paper.toml", text, stage).trials
    before_timer = string.partition("!t")[0].replace("#?1", "#3")
    start = sum(map(int, re.findall(r"#(\d+)", before_timer))) / 1000
    assert row["ResponseTime"] == (f"{0.9 - start:.6f}" if "!t" in string else ".")
    assert row.get("Reported") == ("0.1" if "!r" in string else None)
    seen = " ".join(text for _, text in stage.story)
    assert all(word in seen for word in re.findall(r"'([a-z ]+)'", string)[-1:])


def test_all_of_the_papers_trial_strings_are_found():
    assert len(trial_strings()) == 18
