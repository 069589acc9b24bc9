"""Timing, measured from outside by a robot that watches a virtual screen and presses keys."""
