"""The virtual stage, whose clock jumps, and the subjects who sit in front of it."""
