"""The real stage: a window, a keyboard and a mouse, through pygame-ce."""
