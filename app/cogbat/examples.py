"""Finding the example protocols."""

from pathlib import Path


def example_protocols() -> Path:
    """Return `protocols` in a checkout, or the copy that the wheel installs beside this package."""
    parent = Path(__file__).resolve().parent.parent
    in_checkout = parent.parent / "protocols"
    if parent.name == "app" and in_checkout.is_dir():
        return in_checkout
    return parent / "cogbat_protocols"
