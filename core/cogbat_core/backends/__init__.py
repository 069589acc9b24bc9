"""The two implementations of the stage: a real window, and a virtual one for simulation."""
