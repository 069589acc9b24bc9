"""The texts and elements that OpenSesame sketchpads draw."""

import pytest

from cogbat_core.stimuli.drawings import Patch, Photo
from support.harness import picture
from support.opensesame import run_osexp


def first_screen(lines, *, api=3, version="", settings=""):
    text = f"{settings}\ndefine sketchpad main\n  set duration 1\n  " + "\n  ".join(lines)
    return run_osexp(text, api=api, version=version).stage.seen[0][1].stimuli


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("{n + 1:03d} {{n}} {name.upper()!r}", "008 {n} 'ANN'"),
        ("[name] has [=var.n * 2] \\\\[n\\\\]", "Ann has 14 [n]"),
        ("[word_[n]]", "seven"),
        ("<<><< &amp; a  b<br />c", "<<><< & a b\nc"),
        ("cafU+00E9", "café"),
    ],
)
def test_variables_and_expressions_in_a_text_are_filled_in(source, shown):
    settings = "set n 7\nset name Ann\nset word_7 seven"
    assert first_screen([f'draw textline 0 0 "{source}"'], settings=settings)[0].text == shown


def test_html_styles_parts_of_a_text():
    html = "a<b>b<i>c</i></b><span style='color:#ff0000;font-size:40px'>d</span>"
    [text] = first_screen([f'draw textline 0 0 "{html}" font_size=20 color=blue'])
    assert [(s.text, s.bold, s.italic, s.colour, s.size) for s in text.spans] == [
        ("a", False, False, (0, 0, 255), 5),
        ("b", True, False, (0, 0, 255), 5),
        ("c", True, True, (0, 0, 255), 5),
        ("d", False, False, (255, 0, 0), 10),
    ]


def test_elements_have_their_positions_z_order_and_show_if():
    picture("p.png", size=(40, 20))
    rect, line, photo, gabor = first_screen(
        [
            "draw line x1=0 y1=0 x2=40 y2=80 penwidth=4 color=red",
            "draw rect x=-100 y=-40 w=200 h=20 fill=1 z_index=1",
            'draw fixdot x=0 y=0 show_if="width < 5"',
            "draw image x=40 y=0 file=p.png scale=2",
            "draw gabor x=0 y=0 size=64 freq=0.125 env=rectangular",
        ]
    )
    assert (rect.bounds, rect.fill) == ((-25, 5, 25, 10), (255, 255, 255))
    assert (line.points, line.line, line.line_width) == (((0, 0), (10, -20)), (255, 0, 0), 1)
    assert (type(photo), photo.width, photo.height, photo.pose.x) == (Photo, 20, 10, 10)
    assert (type(gabor), gabor.width) == (Patch, 16)
    levels = gabor.pattern.pixels(64, 64)[: 64 * 4 : 4]
    assert [level > 127 for level in levels[32:40]] == [1, 1, 0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize(("version", "radius"), [("0.27.2", 10), ("2.9.7", 20)])
def test_an_old_circle_is_given_by_its_diameter(version, radius):
    [circle] = first_screen(["draw circle 0 0 80 fill=1 color=green"], api=1, version=version)
    assert (circle.bounds[2], circle.fill) == (pytest.approx(radius), (0, 255, 0))


def test_old_coordinates_may_count_from_the_corner():
    [rect] = first_screen(
        ["draw rect 0 0 400 300 fill=1"], api=1, settings="set coordinates absolute"
    )
    assert rect.bounds == (-100, 0, 0, 75)


def test_a_display_that_is_too_large_is_scaled_down():
    [rect] = first_screen(["draw rect 0 0 800 100 fill=1"], settings="set width 1600")
    assert rect.bounds[2] == 100
