"""The trials in PsychoPy, with no frame-rate test.

They use Psychtoolbox's keyboard, whose clock is reset by the flip.
"""

import os
import sys
from pathlib import Path

from psychopy import core, visual
from psychopy.hardware import keyboard

size = [int(side) for side in sys.argv[4:6]]
window = visual.Window(size, fullscr=True, color="black", units="pix", checkTiming=False)
keys = keyboard.Keyboard(backend="ptb")
target = visual.Rect(window, 114, 114, fillColor="white")
target.draw()
window.clearBuffer()
window.flip()
times = []
for _ in range(int(sys.argv[1])):
    core.wait(float(sys.argv[2]))
    keys.clearEvents()
    target.draw()
    window.callOnFlip(keys.clock.reset)
    window.flip()
    while not (pressed := keys.getKeys(waitRelease=False)):
        pass
    times.append(pressed[0].rt)
    window.flip()
Path(sys.argv[3]).write_text(" ".join(map(str, times)))
os._exit(0)
