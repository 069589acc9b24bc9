"""The toolkit with which a lab writes its own task. docs/plug-ins.md is the guide."""

from cogbat_core.toolkit import *  # noqa: F403
from cogbat_core.toolkit import __all__ as __all__
