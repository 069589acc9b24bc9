"""A lab's own scripts in a real window, with real keys and clicks."""

from support.desktop import until
from support.harness import cells, rows_of, write

TYPING = """\
TextBoxEvent box $input
BoxColor green
UpdateEvent update input
GroupingEvent echo
AddEvent update
AddEvent box
DataEvent save
DataColumn $input
TrialEvent trial "until event save"
AddEvent box
AddEvent save "when key enter"
AddEvent echo "whenever key any"
Start trial
"""


def test_typing_into_an_flxlab_script(desktop):
    write("sum.flx", TYPING)
    process = desktop.task("FLXLab", "--file sum.flx")
    until(lambda: (0, 255, 0) in desktop.middle(), "the box")
    desktop.key("H", "i", "x", "BackSpace", "7", "Return")
    assert process.wait(30) == 0
    assert rows_of("Results/sum-E-S.dat")[0]["input"] == "Hi7"


def test_clicking_on_a_trial_strings_shape(desktop):
    write(
        "pick.toml",
        'trial = "*box(75% 50%) !t"\nstimuli = "box = rectangle 100 100 red filled"\n'
        'clicks = {left = "0 0 50% 100%", right = "50% 0 100% 100%"}',
    )
    process = desktop.task("TrialString", "--file pick.toml")
    until(lambda: desktop.middle()[768] == (255, 0, 0), "the box")
    assert desktop.middle().count((255, 0, 0)) == 100
    desktop.xdotool("mousemove", 770, 400, "click", 1)
    assert process.wait(30) == 0
    row = rows_of("Results/pick-E-S.dat")[0]
    assert cells(row, "Response ClickX ClickY") == ["right", "770", "400"]
