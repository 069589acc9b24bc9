"""Checks for problems that an analyst should know about before trusting a study's data."""
