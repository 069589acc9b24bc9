"""The tables that are made of a study, whatever the format."""
