"""Symbol and Wingdings, which keep their signs in the places of letters, as Unicode."""


def _places(first: int, signs: str) -> dict[int, str]:
    return {code: sign for code, sign in enumerate(signs, first) if sign != " "}


_SYMBOL = {
    **_places(0x20, " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾"),
    **_places(0x61, "αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼"),
    **_places(0xA0, "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…│─↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓"),
    **_places(0xE0, "◊⟨®©™∑⎛⎜⎝⎡⎢⎣⎧⎨⎩⎪ ⟩∫⌠⎮⌡⎞⎟⎠⎤⎥⎦⎫⎬⎭"),
}
# The bullets, arrows, faces and ticks that word processors put in by themselves.
_WINGDINGS = {
    **_places(0x45, "☜☞☝☟ ☺😐☹"),
    **_places(0x6C, "●❍■□□❑❒⬧⧫◆❖"),
    **_places(0x9E, "·•▪○○○◉◎○▪◻ ✦★"),
    **_places(0xD8, "➢      ←→↑↓    ⬅➔⬆⬇    ⇦⇨⇧⇩⇔⇕"),
    **_places(0xFB, "✗✓☒☑"),
}
_FONTS = {"symbol": _SYMBOL, "symbolmt": _SYMBOL, "wingdings": _WINGDINGS}
_PRIVATE = 0xF000


def is_symbol_font(font: str) -> bool:
    return font.lower().startswith((*_FONTS, "webdings"))


def signs(text: str, font: str) -> str:
    """A sign that is not known goes to the private area, where `check` will find it undrawable."""
    known = _FONTS.get(font.lower(), {})

    def sign(character: str) -> str:
        code = ord(character) - _PRIVATE * (_PRIVATE <= ord(character) <= _PRIVATE + 0xFF)
        if code > 0xFF or chr(code) in " \t\n":
            return chr(code)
        return known.get(code, chr(_PRIVATE + code))

    return "".join(map(sign, text))
