"""A lab's own scripts in a real window, with real keys and clicks."""

from support.desktop import TASK_WINDOW, until
from support.harness import cells, rows_of, write
from support.imported import keyboard, osexp, part, psyexp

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


def test_a_psychopy_experiment_takes_a_key_and_a_click(desktop):
    box = part("Polygon", "box", shape="rectangle", units="pix", size=100, fillColor="'red'")
    clicking = part("Mouse", "m", clickable="box", forceEndRoutineOnPress="valid click")
    write("own.psyexp", psyexp(a=[keyboard(allowedKeys="'lshift'")], b=[box, clicking]))
    process = desktop.task("PsychoPy", "--file own.psyexp")
    until(lambda: desktop.middle()[0] == (128, 128, 128), "the grey window")
    desktop.await_window(TASK_WINDOW)
    desktop.key("a", "Shift_L")
    until(lambda: desktop.middle()[480] == (255, 0, 0), "the box")
    desktop.xdotool("mousemove", 530, 384, "click", 1)
    assert process.wait(30) == 0
    first, second, _ = rows_of("Results/own-E-S.dat")
    assert (first["resp.keys"], second["m.clicked_name"]) == ("lshift", "box")


def test_an_opensesame_form_takes_typing(desktop):
    script = "set background blue\ndefine sequence main\n  run ask\n  run log\n"
    write("own.osexp", osexp(script + "define form_text_input ask\ndefine logger log"))
    process = desktop.task("OpenSesame", "--file own.osexp")
    until(lambda: desktop.middle()[0] == (0, 0, 255), "the form")
    desktop.await_window(TASK_WINDOW)
    desktop.key("i", "x", "BackSpace", "Left", "H", "Return")
    assert process.wait(30) == 0
    assert rows_of("Results/own-E-S.dat")[0]["response"] == "Hi"
