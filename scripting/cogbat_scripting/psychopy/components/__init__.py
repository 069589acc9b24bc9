"""The Builder components that Cogbat runs.

To add one, subclass `base.Component`, declare its parameters, and list it in `registry`.
"""
