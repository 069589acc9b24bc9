"""`check` warns of a picture that cannot be seen on its background, and of no other."""

from pathlib import Path

import pytest
from PIL import Image, ImageDraw

from cogbat_core.media import visibility
from cogbat_core.protocol.schedule import read_schedule
from cogbat_core.protocol.steps import read_step
from cogbat_core.task.materials import Materials
from cogbat_core.task.registry import script_task
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import Language
from cogbat_editor.image_checker import background_search_path, shared_image_checker
from support.harness import picture, step_of, write
from support.imported import loop, osexp, part, psyexp
from support.widgets import process_events

BLACK, WHITE, GREY, CLEAR = (0, 0, 0), (255, 255, 255), (128, 128, 128), (0, 0, 0, 0)


def line_drawing(path, ink=BLACK, background=CLEAR, size=200):
    image = Image.new("RGBA" if len(background) == 4 else "RGB", (size, size), background)
    ImageDraw.Draw(image).line((3, 7, 23, 7), ink)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    image.save(path)
    return Path(path)


def warnings(diagnostics):
    return [found.text for found in diagnostics if "invisible" in found.text]


@pytest.mark.parametrize(
    ("name", "ink", "background", "hidden_on"),
    [
        ("a.png", BLACK, CLEAR, [BLACK]),
        ("a.png", (12, 12, 12), (255, 255, 255, 0), [BLACK]),
        ("a.png", WHITE, CLEAR, [WHITE]),
        ("a.png", CLEAR, CLEAR, [BLACK, GREY, WHITE]),
        ("a.png", (255, 0, 0, 2), CLEAR, [BLACK, GREY, WHITE]),
        ("a.png", (255, 0, 0, 60), CLEAR, []),
        ("a.png", BLACK, WHITE, []),
        ("a.png", (136, 136, 136), GREY, []),
        ("a.gif", BLACK, CLEAR, [BLACK]),
        ("a.jpg", WHITE, WHITE, [WHITE]),
        ("a.jpg", (225, 225, 225), WHITE, []),
    ],
)
def test_the_backgrounds_that_hide_a_picture(name, ink, background, hidden_on):
    found = visibility.find_hiding_backgrounds(line_drawing(name, ink, background), name)
    assert [c for c in (BLACK, GREY, WHITE) if found and found.is_invisible_on(c)] == hidden_on


def test_two_choice_warns_once_for_many_pictures():
    for number in range(8):
        line_drawing(f"p/{number}_a_T.png")
    picture("p/red_a_F.png")
    [warning] = warnings(step_of("TwoChoice", folder="p").diagnostics)
    assert "8 pictures (0_a_T.png, " in warning
    assert "and 3 more) are invisible on the background #000000" in warning
    assert not step_of("TwoChoice", folder="p", background="#ffffff").diagnostics


def test_a_photograph_is_decoded_once_and_not_at_all_on_the_kiosk(monkeypatch):
    Path("p").mkdir()
    Image.linear_gradient("L").save("p/a_a_T.jpg")
    decoded = []
    read = visibility.read_picture

    def counting(source, *arguments, **keywords):
        decoded.append(source)
        return read(source, *arguments, **keywords)

    monkeypatch.setattr(visibility, "read_picture", counting)
    schedule = write("S.sched", '[[step]]\ntask = "TwoChoice"\nparameters.folder = "p"')
    read_schedule(schedule, thorough=False)
    assert not decoded
    read_schedule(schedule)
    assert len(decoded) == 1


IMAGE = part("Image", "shown", 1, 1, image="ink.png")
ON_BLACK = {"color": "black"}
PAD = "define sketchpad main\n"
DRAW = "  draw image 0 0 ink.png\n"
FLX = "ImageEvent show ink.png\nStart show\n"
FLX_BLACK = "SelectObject screen\nColor black\n"
BOX = '\nstimuli = "box = rectangle 300 300 white filled"'


@pytest.mark.parametrize(
    ("suffix", "script", "is_invisible"),
    [
        ("toml", 'trial = "@ink.png #100"', True),
        ("toml", 'trial = "@ink.png #100"\nbackground_color = "white"', False),
        ("toml", 'trial = "@ink.png !s(background_color white) #100"', False),
        ("toml", 'trial = "*box @ink.png #100"' + BOX, False),
        ("toml", 'trial = "*box #100 !e @ink.png #100"' + BOX, True),
        ("toml", 'trial = "@red.png(10 10) @ink.png #100"', True),
        ("toml", 'trial = "@red.png @ink.png #100"', False),
        ("toml", 'trial = "@?name #100"\nrows = "name\\nred\\nink"', True),
        (
            "toml",
            'trial = "@?n #9"\nrows = "n\\nred\\nink"\nfeedback_wrong = "!s(background_color red)"',
            True,
        ),
        ("flx", FLX, False),
        ("flx", FLX_BLACK + FLX, True),
        ("flx", "EditDialog c Colour?\nSelectObject screen\nColor $c\n" + FLX, False),
        ("flx", FLX_BLACK + "ImagePatternEvent show ink.png\nColor white\nStart show", False),
        ("flx", FLX_BLACK + "DisplayEvent box\nColor white\nStart box\n" + FLX, False),
        ("psyexp", psyexp(r=[IMAGE]), False),
        ("psyexp", psyexp(r=[IMAGE], settings=ON_BLACK), True),
        ("psyexp", psyexp(r=[part("Polygon", "box", 0, 2), IMAGE], settings=ON_BLACK), False),
        ("psyexp", psyexp(r=[part("Polygon", "box", 0, 1), IMAGE], settings=ON_BLACK), True),
        (
            "psyexp",
            psyexp(r=[part("RoutineSettings", "r", useWindowParams=True, color="black"), IMAGE]),
            True,
        ),
        (
            "psyexp",
            psyexp(
                r=[part("Image", "a", 0, 1, image="ink.png", color="-1,-1,-1")], settings=ON_BLACK
            ),
            False,
        ),
        (
            "psyexp",
            psyexp(
                loop("l", "r", conditionsFile="rows.csv"),
                r=[part("Image", "a", 0, 1, image="$name")],
                settings=ON_BLACK,
            ),
            True,
        ),
        ("osexp", osexp(PAD + DRAW), True),
        ("osexp", osexp("set background white\n" + PAD + DRAW), False),
        ("osexp", osexp(PAD + "  draw rect -200 -200 400 400 fill=1\n" + DRAW), False),
        ("osexp", osexp(PAD + "  draw rect -200 -200 400 400 fill=0\n" + DRAW), True),
        ("osexp", osexp('set background "{subject_parity}"\n' + PAD + DRAW), False),
    ],
    ids=lambda value: value if value in ("toml", "flx", "psyexp", "osexp") else "",
)
def test_in_a_script(suffix, script, is_invisible):
    line_drawing("ink.png")
    picture("red.png")
    write("rows.csv", "name\nred.png\nink.png\n")
    name = write(f"own.{suffix}", script).name
    found = warnings(step_of(script_task(name).id, file=name).diagnostics)
    assert len(found) == (1 if is_invisible else 0)
    assert all("the picture ink.png is invisible" in text for text in found)


@pytest.mark.parametrize(
    ("name", "text", "ink", "is_invisible"),
    [
        ("a.html", '<img src="ink.png">', BLACK, False),
        ("a.html", '<img src="ink.png">', WHITE, True),
        ("a.html", '<body bgcolor="#202020"><img src="ink.png">', WHITE, False),
        ("a.html", '<body style="background: #101010"><img src="ink.png">', BLACK, True),
        ("a.html", '<table><tr><td bgcolor="navy"><img src="ink.png"></table>', WHITE, False),
        # Markdown has a black page, on which each picture gets white paper.
        ("a.md", "![](ink.png)", BLACK, False),
        ("a.md", "![](ink.png)", WHITE, True),
    ],
)
def test_in_instructions(qt, name, text, ink, is_invisible):
    line_drawing("ink.png", ink)
    materials = Materials(SearchPath(Path()), "Instruct", "cogbat_core", "en")
    materials.document("file", write(name, text).name)
    assert len(warnings(materials.diagnostics)) == (1 if is_invisible else 0)


def test_the_editor_warns_once_its_worker_has_decoded_the_pictures(qt):
    line_drawing("p/ink_a_T.png")
    step = {"task": "TwoChoice", "parameters": {"folder": "p"}}
    read_step(step, Language(), background_search_path(Path()))
    process_events(lambda: not shared_image_checker().is_busy)
    assert len(warnings(read_step(step, Language(), background_search_path(Path())).problems)) == 1
