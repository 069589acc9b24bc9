"""Where the example protocols are."""

from pathlib import Path


def example_protocols() -> Path:
    """`protocols` in a checkout, or else the copy that the wheel installs beside this package."""
    beside = Path(__file__).resolve().parent.parent
    checkout = beside.parent / "protocols"
    return checkout if beside.name == "app" and checkout.is_dir() else beside / "cogbat_protocols"
