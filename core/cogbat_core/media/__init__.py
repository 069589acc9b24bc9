"""Colours, fonts, pictures, sound files and movies, as they are read from disk."""
