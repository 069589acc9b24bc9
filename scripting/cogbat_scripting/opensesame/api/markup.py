"""Parses colours, and the subset of HTML that may appear in a text."""

import re
from dataclasses import replace
from html.parser import HTMLParser
from typing import Any

from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Span
from cogbat_scripting.colours import parse_colour as parse_css_colour
from cogbat_scripting.opensesame.values import auto_type

UNSUPPORTED_TAG = re.compile(r"(?i)<(img|table|sub|sup|hr)[\s/>]")
_X11_COLOURS = {
    "gray": "#bebebe",
    "grey": "#bebebe",
    "green": "lime",
    "maroon": "#b03060",
    "purple": "#a020f0",
}
"""The colour names that mean something different in X11 and in CSS."""
_SIZE_FACTORS = {"h1": 2.0, "h2": 1.5, "h3": 1.2, "h4": 1.0, "big": 1.2, "small": 0.8}
_BOLD_TAGS = ("b", "strong", "h1", "h2", "h3", "h4")
_BLOCK_TAGS = ("p", "div", "li", "ul", "ol", "h1", "h2", "h3", "h4", "center")


def parse_colour(value: Any, *, is_x11: bool = False) -> Rgb:
    """Parse a colour name, a hex code, three RGB levels or one grey level.

    `is_x11` selects X11's colour names, which most back ends used before OpenSesame 3.
    """
    value = auto_type(value)
    if isinstance(value, int | float):
        value = (value, value, value)
    if not isinstance(value, str):
        value = ",".join(str(int(level)) for level in value[:3])
    name = value.strip().lower()
    if is_x11 and name in _X11_COLOURS:
        return parse_css_colour(_X11_COLOURS[name])
    return parse_css_colour(re.sub(r"^\((.*)\)$", r"\1", name))


class _SpanParser(HTMLParser):
    """Collects the styled spans of one text."""

    def __init__(self, plain: Span, pixel_size: float, *, is_legacy: bool) -> None:
        super().__init__()
        self._pixel_size = pixel_size
        self._is_legacy = is_legacy
        self._open_tags = [("", plain)]
        """Each open tag with the style that applies inside it."""
        self.spans = [replace(plain, text="")]

    @property
    def _current_style(self) -> Span:
        return self._open_tags[-1][1]

    def _add_text(self, text: str) -> None:
        if text:
            self.spans.append(replace(self._current_style, text=text))

    def _break_line(self, *, always: bool) -> None:
        """Start a new line. Unless `always`, do so only if the current line has text."""
        last_text = self.spans[-1].text.rstrip(" ")
        self.spans[-1] = replace(self.spans[-1], text=last_text)
        if always or (len(self.spans) > 1 and not last_text.endswith("\n")):
            self._add_text("\n")

    def handle_data(self, data: str) -> None:
        if not self._is_legacy:
            data = re.sub(r"[ \t]+", " ", data)
            if self.spans[-1].text[-1:] in ("", " ", "\n"):
                data = data.lstrip(" ")
        self._add_text(data)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "br":
            self._break_line(always=True)
            return
        if tag in _BLOCK_TAGS:
            self._break_line(always=False)
        css = self._css({name: value or "" for name, value in attrs}, tag)
        self._open_tags.append((tag, self._apply_style(self._current_style, tag, css)))
        if tag == "li":
            self._add_text("• ")

    def handle_endtag(self, tag: str) -> None:
        if tag in _BLOCK_TAGS:
            self._break_line(always=False)
        if depths := [depth for depth, (name, _) in enumerate(self._open_tags) if name == tag]:
            del self._open_tags[depths[-1] :]

    def _css(self, attributes: dict[str, str], tag: str) -> dict[str, str]:
        """Return a tag's CSS properties, including those that its other attributes imply."""
        style = attributes.get("style", "")
        declarations = (declaration.partition(":") for declaration in style.split(";"))
        css = {name.strip().lower(): value.strip(" '\"") for name, _, value in declarations}
        if self._is_legacy or tag == "font":
            if "color" in attributes:
                css["color"] = attributes["color"]
            if "face" in attributes:
                css["font-family"] = attributes["face"]
        if self._is_legacy:
            if "size" in attributes:
                css["font-size"] = f"{attributes['size']}px"
            if style.isalpha():
                css["font-family"] = style
        return css

    def _apply_style(self, outer: Span, tag: str, css: dict[str, str]) -> Span:
        size = outer.size * _SIZE_FACTORS.get(tag, 1)
        if match := re.fullmatch(r"(\d{1,4}(?:\.\d+)?) ?(px|pt)", css.get("font-size", "")):
            size = float(match[1]) * self._pixel_size * (4 / 3 if match[2] == "pt" else 1)
        return Span(
            "",
            size,
            parse_colour(css["color"]) if css.get("color") else outer.colour,
            css.get("font-family", outer.font),
            outer.bold or tag in _BOLD_TAGS or css.get("font-weight") == "bold",
            outer.italic or tag in ("i", "em") or css.get("font-style") == "italic",
            outer.underline or tag == "u" or css.get("text-decoration") == "underline",
        )


def parse_html(plain: Span, pixel_size: float, *, is_legacy: bool) -> tuple[Span, ...]:
    """Split a span whose text is HTML into styled spans. `pixel_size` is in millimetres.

    `is_legacy` selects the rules from before OpenSesame 3.1: runs of spaces are kept, and a tag
    can have `size`, `color` and `style` (a font name) as attributes.
    """
    parser = _SpanParser(plain, pixel_size, is_legacy=is_legacy)
    # A < that does not begin a tag is ordinary text, as in the flanker stimulus <<><<.
    text = re.sub(r"<(?!/?[A-Za-z][^<>]*>)", "&lt;", plain.text)
    parser.feed(text.replace("\n", "<br>"))
    parser.close()
    return tuple(span for span in parser.spans if span.text)
