"""Numbers as the commands say them."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def lasting(seconds: float) -> str:
    if seconds < 90:
        return counted(round(seconds), "second")
    return (
        counted(round(seconds / 60), "minute") if seconds < 7200 else f"{seconds / 3600:.1f} hours"
    )
