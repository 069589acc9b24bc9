"""The interface through which a task reaches the screen, the keys and the clock."""
