"""A gamepad, or a USB button box that presents itself as one."""

from collections.abc import Sequence

import pygame

from cogbat_core.backends.real.devices import Device
from cogbat_core.backends.real.hardware import Hardware, parse_buttons
from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import Press

_DIRECTIONS = {(-1, 0): "left", (1, 0): "right", (0, 1): "up", (0, -1): "down"}


class Gamepad(Device):
    name = "the gamepad"
    kind = "gamepad"
    sdl_event_types = (pygame.JOYBUTTONDOWN, pygame.JOYHATMOTION, pygame.JOYDEVICEREMOVED)

    def __init__(self, hardware: Hardware) -> None:
        self._keys = parse_buttons(hardware.gamepad_keys)
        self._pads: list[pygame.joystick.JoystickType] = []
        pygame.joystick.init()
        pygame.event.set_blocked((pygame.JOYAXISMOTION, pygame.JOYBUTTONUP))
        self.reconnect()
        if self.is_lost:
            raise CogbatError("There is no gamepad; plug it in, or turn it off under Hardware.")

    def poll(self, now: float) -> Sequence[Press]:
        presses = []
        for event in pygame.event.get(self.sdl_event_types, pump=False):
            if event.type == pygame.JOYBUTTONDOWN:
                number = event.button + 1
                presses.append(Press(self._keys.get(number, f"button{number}"), 0, line=number))
            elif event.type == pygame.JOYDEVICEREMOVED:
                self.is_lost = True
            elif direction := _DIRECTIONS.get(event.value):
                presses.append(Press(direction, 0))
        return presses

    def reconnect(self) -> None:
        self._pads = [pygame.Joystick(number) for number in range(pygame.joystick.get_count())]
        self.is_lost = not self._pads

    def close(self) -> None:
        pygame.joystick.quit()
