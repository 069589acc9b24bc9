"""Protocols: the schedule that a lab manager writes, and the package that a kiosk runs."""
