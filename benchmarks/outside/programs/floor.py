"""A minimal pygame-ce program that redraws one rectangle and polls for a key.

Its arguments are the number of trials, the delay in seconds, and the output file.
"""

import sys
import time
from pathlib import Path

import pygame

pygame.display.init()
screen = pygame.display.set_mode((0, 0), pygame.FULLSCREEN)
target = pygame.Rect(0, 0, 114, 114)
target.center = screen.get_rect().center
pygame.display.flip()
times = []
for _ in range(int(sys.argv[1])):
    due = time.perf_counter() + float(sys.argv[2])
    while time.perf_counter() < due:
        pygame.event.get()
    pygame.display.update(screen.fill("white", target))
    onset = time.perf_counter()
    while not pygame.event.get(pygame.KEYDOWN):
        pass
    times.append(time.perf_counter() - onset)
    pygame.display.update(screen.fill("black", target))
Path(sys.argv[3]).write_text(" ".join(map(str, times)))
