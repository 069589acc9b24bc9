"""`kill -9` at a chosen change to a file."""

import itertools
import os
import signal
import sys

from cogbat_core.results.journal import Journal

CHANGES = {"open", "write", "flush", "close", "__exit__", "replace", "unlink", "mkdir", "truncate"}


def at(moment):
    moments = itertools.count()
    return lambda: next(moments) == moment


def killed(is_time, action):
    """Do it in a child that, after each change to a file, dies if it is time.

    Returns the rows that the journal had taken by then, or None if the child got to its end.
    """
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        with os.fdopen(reading, "rb") as pipe:
            taken = pipe.read().splitlines()
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return taken if status else None
    append = Journal.append

    def watch(frame, event, function):
        if event == "c_return" and function.__name__ in CHANGES and is_time():
            os.kill(os.getpid(), signal.SIGKILL)

    def append_and_tell(journal, row):
        append(journal, row)
        os.writev(writing, [row])

    try:
        Journal.append = append_and_tell
        sys.setprofile(watch)
        action()
        os._exit(0)
    finally:
        os._exit(1)
