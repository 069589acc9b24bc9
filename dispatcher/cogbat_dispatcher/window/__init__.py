"""The dispatcher's window."""
