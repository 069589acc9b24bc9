"""Build a study's tables, independently of the format that they are written in."""
