"""The dispatcher's window."""

# It comes first, to say in plain words if Qt cannot be loaded.
import cogbat_core.typeset  # noqa: F401
