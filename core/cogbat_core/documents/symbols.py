"""Converting text in Symbol and Wingdings to Unicode. These fonts put symbols at letters' codes."""


def _by_code(first_code: int, symbols: str) -> dict[int, str]:
    """Number the symbols from `first_code` on. A space skips a code."""
    return {code: symbol for code, symbol in enumerate(symbols, first_code) if symbol != " "}


_SYMBOL = {
    **_by_code(0x20, " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾"),
    **_by_code(0x61, "αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼"),
    **_by_code(0xA0, "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…│─↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓"),
    **_by_code(0xE0, "◊⟨®©™∑⎛⎜⎝⎡⎢⎣⎧⎨⎩⎪ ⟩∫⌠⎮⌡⎞⎟⎠⎤⎥⎦⎫⎬⎭"),
}
# The bullets, arrows, faces and ticks that word processors insert automatically.
_WINGDINGS = {
    **_by_code(0x45, "☜☞☝☟ ☺😐☹"),
    **_by_code(0x6C, "●❍■□□❑❒⬧⧫◆❖"),
    **_by_code(0x9E, "·•▪○○○◉◎○▪◻ ✦★"),
    **_by_code(0xD8, "➢      ←→↑↓    ⬅➔⬆⬇    ⇦⇨⇧⇩⇔⇕"),
    **_by_code(0xFB, "✗✓☒☑"),
}
_FONTS = {"symbol": _SYMBOL, "symbolmt": _SYMBOL, "wingdings": _WINGDINGS}
_PRIVATE_USE_START = 0xF000


def is_symbol_font(font: str) -> bool:
    return font.lower().startswith((*_FONTS, "webdings"))


def to_unicode(text: str, font: str) -> str:
    """Convert text in a symbol font to the Unicode characters that it depicts.

    An unknown symbol becomes a private-use character, which `check` reports as undrawable.
    """
    symbols = _FONTS.get(font.lower(), {})

    def convert(character: str) -> str:
        code = ord(character)
        if _PRIVATE_USE_START <= code <= _PRIVATE_USE_START + 0xFF:
            code -= _PRIVATE_USE_START
        if code > 0xFF or chr(code) in " \t\n":
            return chr(code)
        return symbols.get(code, chr(_PRIVATE_USE_START + code))

    return "".join(map(convert, text))
