"""Numbers as the commands say them."""

from cogbat_core.errors import counted


def lasting(seconds: float) -> str:
    if seconds < 90:
        return counted(round(seconds), "second")
    return (
        counted(round(seconds / 60), "minute") if seconds < 7200 else f"{seconds / 3600:.1f} hours"
    )
