"""The dispatcher's window."""

# This is imported first, because it gives a plain error message if Qt cannot be loaded.
import cogbat_core.typeset  # noqa: F401
