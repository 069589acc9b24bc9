"""Stand-ins for the stimulus classes of `psychopy.visual`."""
