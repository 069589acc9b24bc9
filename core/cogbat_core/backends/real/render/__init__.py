"""Turning screens into pixels."""
