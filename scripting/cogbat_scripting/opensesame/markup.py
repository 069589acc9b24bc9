"""Colours, and the HTML that may stand in a text."""

import re
from dataclasses import replace
from html.parser import HTMLParser
from typing import Any

from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Span
from cogbat_scripting.colours import colour
from cogbat_scripting.opensesame.texts import typed

UNSUPPORTED = re.compile(r"(?i)<(img|table|sub|sup|hr)[\s/>]")
_X11 = {"gray": "#bebebe", "grey": "#bebebe", "green": "lime", "maroon": "#b03060"}
_X11 |= {"purple": "#a020f0"}
_HEADINGS = {"h1": 2.0, "h2": 1.5, "h3": 1.2, "h4": 1.0, "big": 1.2, "small": 0.8}
_BLOCKS = ("p", "div", "li", "ul", "ol", "h1", "h2", "h3", "h4", "center")


def ink(value: Any, *, is_x11: bool = False) -> Rgb:
    """A name, a code, three levels or one. Before OpenSesame 3, most back ends had X11's names."""
    value = typed(value)
    if isinstance(value, int | float):
        value = (value,) * 3
    if not isinstance(value, str):
        value = ",".join(str(int(each)) for each in value[:3])
    name = value.strip().lower()
    return colour(
        _X11.get(name, name) if is_x11 and name in _X11 else re.sub(r"^\((.*)\)$", r"\1", name)
    )


class _Reader(HTMLParser):
    def __init__(self, plain: Span, pixel: float, *, is_old: bool) -> None:
        super().__init__()
        self._pixel, self._is_old = pixel, is_old
        self._open = [("", plain)]
        self.spans = [replace(plain, text="")]

    def _add(self, text: str) -> None:
        self.spans += [replace(self._open[-1][1], text=text)] * bool(text)

    def _break(self, *, always: bool) -> None:
        self.spans[-1] = last = replace(self.spans[-1], text=self.spans[-1].text.rstrip(" "))
        self._add("\n" * (always or (len(self.spans) > 1 and not last.text.endswith("\n"))))

    def handle_data(self, data: str) -> None:
        text = data if self._is_old else re.sub(r"[ \t]+", " ", data)
        is_after_space = self.spans[-1].text[-1:] in " \n" and not self._is_old
        self._add(text.lstrip(" ") if is_after_space else text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "br" or tag in _BLOCKS:
            self._break(always=tag == "br")
        if tag != "br":
            given = {name: value or "" for name, value in attrs}
            self._open.append((tag, self._styled(self._open[-1][1], tag, given)))
            self._add("• " * (tag == "li"))

    def handle_endtag(self, tag: str) -> None:
        if tag in _BLOCKS:
            self._break(always=False)
        if depths := [n for n, (name, _) in enumerate(self._open) if name == tag]:
            del self._open[depths[-1] :]

    def _styled(self, span: Span, tag: str, given: dict[str, str]) -> Span:
        pairs = (each.partition(":") for each in given.get("style", "").split(";"))
        css = {name.strip().lower(): value.strip(" '\"") for name, _, value in pairs}
        if self._is_old or tag == "font":
            css |= {"color": given["color"]} if "color" in given else {}
            css |= {"font-family": given["face"]} if "face" in given else {}
        if self._is_old:
            css |= {"font-size": f"{given['size']}px"} if "size" in given else {}
            css |= {"font-family": given["style"]} if given.get("style", ":").isalpha() else {}
        size = span.size * _HEADINGS.get(tag, 1)
        if found := re.fullmatch(r"(\d{1,4}(?:\.\d+)?) ?(px|pt)", css.get("font-size", "")):
            size = float(found[1]) * self._pixel * (4 / 3 if found[2] == "pt" else 1)
        is_bold = tag in ("b", "strong") or (tag in _HEADINGS and tag[0] == "h")
        return Span(
            "",
            size,
            ink(css["color"]) if css.get("color") else span.colour,
            css.get("font-family", span.font),
            span.bold or is_bold or css.get("font-weight") == "bold",
            span.italic or tag in ("i", "em") or css.get("font-style") == "italic",
            span.underline or tag == "u" or css.get("text-decoration") == "underline",
        )


def spans(plain: Span, pixel: float, *, is_old: bool) -> tuple[Span, ...]:
    """Before OpenSesame 3.1, spaces were kept, and a span took `size`, `color` and `style`."""
    reader = _Reader(plain, pixel, is_old=is_old)
    # A < that begins no tag is a sign, as in a flanker's <<><<.
    text = re.sub(r"<(?!/?[A-Za-z][^<>]*>)", "&lt;", plain.text)
    reader.feed(text.replace("\n", "<br>"))
    reader.close()
    return tuple(span for span in reader.spans if span.text)
