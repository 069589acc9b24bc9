"""The base class of the objects that an experiment's code sees under its components' names."""

from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.psychopy.constants import NOT_STARTED


class TimedObject(ApiShim):
    """An object with the status and the start and stop times that Builder gives a component."""

    name = ""
    status = NOT_STARTED
    autoLog = False
    tStart: float | None = None
    tStop: float | None = None
    tStartRefresh: float | None = None
    tStopRefresh: float | None = None
    frameNStart: int | None = None
    frameNStop: int | None = None
