"""The schedule editor and the parameter forms."""
