"""The trials in Expyriment, with no OpenGL, splash screen or log. Only the target is redrawn."""

import sys
from pathlib import Path

from expyriment import control, design, io, stimuli

control.defaults.opengl = 0
control.defaults.initialise_delay = 0
control.defaults.event_logging = 0
control.defaults.audiosystem_autostart = False
control.defaults.fast_quit = True
io.defaults.outputfile_time_stamp = False
experiment = control.initialise(design.Experiment("Timing"))
target, cover = (stimuli.Rectangle((114, 114), colour=(level,) * 3) for level in (255, 0))
target.preload()
cover.preload()
stimuli.BlankScreen().present()
times = []
for _ in range(int(sys.argv[1])):
    experiment.clock.wait(1000 * float(sys.argv[2]))
    target.present(clear=False, update=False)
    experiment.screen.update_stimuli([target])
    times.append(experiment.keyboard.wait()[1] / 1000)
    cover.present(clear=False, update=False)
    experiment.screen.update_stimuli([cover])
Path(sys.argv[3]).write_text(" ".join(map(str, times)))
