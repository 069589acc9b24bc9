"""Drawing with Qt what SDL cannot draw: complex scripts, styled text and smooth outlines."""

# Importing this first turns a missing Qt library into a clear message.
from cogbat_core import typeset as typeset
