"""PsychoPy's status codes, and the tolerance with which it compares times."""

NOT_STARTED = 0
STARTED = 1
PAUSED = 2
FINISHED = -1

FRAME_TOLERANCE = 0.001
"""A time counts as reached this many seconds early, so that rounding never costs a frame."""
