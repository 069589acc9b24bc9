"""The virtual stage, whose clock jumps instead of waiting, and its simulated subjects."""
