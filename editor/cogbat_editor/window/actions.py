"""Create a window's menu actions, find them by name, and enable them when they apply."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from cogbat_ui.icons import icon

EnabledCheck = Callable[[], bool]


class ActionRegistry:
    """A window's actions, each named by its caption without & or a final ellipsis."""

    def __init__(self, window: QWidget, after_command: Callable[[], None]) -> None:
        self._window = window
        self._after_command = after_command
        self._actions: dict[str, QAction] = {}
        self._enabled_checks: dict[QAction, EnabledCheck] = {}

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def add(
        self,
        menu: QMenu,
        text: str,
        command: Callable[[], object],
        shortcuts: str = "",
        icon_name: str = "",
        when: EnabledCheck | None = None,
    ) -> QAction:
        """Add an item to a menu. `shortcuts` are separated by spaces."""
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(keys) for keys in shortcuts.split()])
        action.triggered.connect(lambda: command())
        action.triggered.connect(self._after_command)
        self._register(action, icon_name, when)
        return action

    def add_submenu(
        self, menu: QMenu, text: str, icon_name: str = "", when: EnabledCheck | None = None
    ) -> QMenu:
        submenu = QMenu(text, self._window)
        self._register(menu.addMenu(submenu), icon_name, when)
        return submenu

    def _register(self, action: QAction, icon_name: str, when: EnabledCheck | None) -> None:
        name = action.text().replace("&", "").removesuffix("…")
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{name} ({shortcut})" if shortcut else name)
        self._actions[name] = action
        if icon_name:
            action.setIcon(icon(icon_name))
        if when:
            self._enabled_checks[action] = when

    def update_enabled(self) -> None:
        """Enable each action whose `when` is true, and disable those whose `when` is false."""
        for action, is_enabled in self._enabled_checks.items():
            action.setEnabled(is_enabled())
