"""The Builder components that Cogbat runs."""
