"""The trials in OpenSesame, with prepared canvases and the legacy back end (no OpenGL)."""

import os
import sys

from libopensesame.experiment import Experiment

trials, delay, out, width, height = sys.argv[1:]
SCRIPT = f"""
set start timing
set width {width}
set height {height}
set canvas_backend legacy
set keyboard_backend legacy
set mouse_backend legacy
set sampler_backend legacy
set clock_backend legacy
set color_backend legacy

define inline_script timing
\t___run__
\tblank, target, keys, times = Canvas(), Canvas(), Keyboard(), []
\ttarget.rect(-57, -57, 114, 114, fill=True)
\tblank.show()
\tfor _ in range({trials}):
\t\tclock.sleep(1000 * {delay})
\t\tkeys.flush()
\t\tonset = target.show()
\t\ttimes.append((keys.get_key()[1] - onset) / 1000)
\t\tblank.show()
\twith open({out!r}, "w") as file:
\t\tfile.write(" ".join(map(str, times)))
\t__end__
"""
Experiment("timing", SCRIPT, fullscreen=True, logfile=os.devnull).run()
