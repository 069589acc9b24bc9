"""The bundled font, which makes text look the same on every computer."""

from pathlib import Path

FAMILY = "DejaVu Sans"


def font_file(*, bold: bool) -> Path:
    return Path(__file__).parent / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")
