"""Collect the result files of many kiosks, check them and merge them into tables."""
