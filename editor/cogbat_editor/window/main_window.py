"""The editor's window: its parts, and the menus and keys that lead to each command."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QIcon, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QSplitter, QToolButton, QWidget

from cogbat_core.protocol.schedule import SCHEDULE
from cogbat_core.protocol.step_order import COUNTERBALANCE, SHUFFLE
from cogbat_editor.document import Document
from cogbat_editor.edits import ORDER_KEYS
from cogbat_editor.forms.composer import EXAMPLES
from cogbat_editor.forms.previews import thumbnail
from cogbat_editor.survey import Problem
from cogbat_editor.window.files import FileCommands, recent
from cogbat_editor.window.grid import StepGrid
from cogbat_editor.window.palette import Palette, tasks_in_order
from cogbat_editor.window.problems import ProblemList
from cogbat_editor.window.steps import StepCommands
from cogbat_editor.window.trials import TrialCommands
from cogbat_ui import theme
from cogbat_ui.icons import icon
from cogbat_ui.widgets import fit, label, set_layout, vbox

Condition = Callable[[], object]
_NOTICE_MILLISECONDS = 20_000
_TOOLS = (
    "New,Open,Save,,Undo,Redo,,Insert Above,Insert Below,Insert at End,Edit Step,Delete,Move Up,"
    "Move Down,Sessions and Order,,Try This Step,Dry Run,Test,Pack"
)


class EditorWindow(QMainWindow):
    def __init__(self, folder: Path, examples: Path) -> None:
        super().__init__()
        self.document = document = Document(folder, examples)
        theme.start(QApplication).setProperty(EXAMPLES, str(examples))
        self.files = FileCommands(self, document)
        self._trials = TrialCommands(self, document, self.files)
        self._steps = StepCommands(self, document, self._trials.try_step)
        self.commands: dict[str, QAction] = {}
        self._conditions: dict[QAction, Condition] = {}
        self.tasks, self.grid, self.problems = Palette(), StepGrid(document), ProblemList(document)
        self.total = label(role="heading", wrap=False)
        self._lay_out()
        self._add_file_menu(examples)
        self._add_edit_menu()
        self._add_step_menu()
        self._add_protocol_menu()
        self._add_tools()
        self._connect()
        self._refresh()
        self.tasks.setFocus()

    def _lay_out(self) -> None:
        right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        right.addWidget(self.grid)
        right.addWidget(self.problems)
        right.setSizes([480, 150])
        both = QSplitter(childrenCollapsible=False)
        both.addWidget(self.tasks)
        both.addWidget(right)
        both.setStretchFactor(1, 1)
        both.setSizes([350, 950])
        self.setCentralWidget(page := QWidget())
        set_layout(page, vbox(both), 6)
        self.statusBar().addPermanentWidget(self.total)
        fit(self, 1320, 720)

    def _connect(self) -> None:
        document, steps, model = self.document, self._steps, self.grid.steps
        for signal in (document.surveyed, document.history.cleanChanged, self.grid.chosen):
            signal.connect(self._refresh)
        document.noticed.connect(
            lambda text: self.statusBar().showMessage(text, _NOTICE_MILLISECONDS)
        )
        self.tasks.picked.connect(lambda task: steps.insert(task, steps.below()))
        self.grid.opened.connect(lambda: steps.edit())
        self.problems.chosen.connect(self._lead_to)
        self.problems.opened.connect(self._mend)
        model.dropped_rows.connect(steps.move)
        # No dialog may open while the system is still busy with the drag.
        model.dropped_task.connect(lambda *drop: QTimer.singleShot(0, lambda: steps.insert(*drop)))
        model.dropped_files.connect(lambda *drop: QTimer.singleShot(0, lambda: self._take(*drop)))
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.grid.customContextMenuRequested.connect(self._offer)

    def _add(
        self,
        menu: QMenu,
        text: str,
        command: Callable[[], object],
        keys: str = "",
        picture: str = "",
        when: Condition | None = None,
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(each) for each in keys.split()])
        action.triggered.connect(lambda: command())
        action.triggered.connect(self._refresh)
        return self._register(action, picture, when)

    def _submenu(
        self, menu: QMenu, text: str, picture: str = "", when: Condition | None = None
    ) -> QMenu:
        submenu = QMenu(text, self)
        self._register(menu.addMenu(submenu), picture, when)
        return submenu

    def _register(self, action: QAction, picture: str, when: Condition | None) -> QAction:
        name = action.text().replace("&", "").removesuffix("…")
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{name} ({keys})" if keys else name)
        self.commands[name] = action
        if picture:
            action.setIcon(icon(picture))
        if when:
            self._conditions[action] = when
        return action

    def _has_chosen(self) -> bool:
        return bool(self.document.selection)

    def _has_steps(self) -> bool:
        return bool(self.document.draft.entries)

    def _add_file_menu(self, examples: Path) -> None:
        files, menu = self.files, self.menuBar().addMenu("&File")
        self._add(menu, "&New", files.new, "Ctrl+N", "new")
        templates = self._submenu(menu, "New from &Example")
        for path in sorted(examples.glob(f"*{SCHEDULE}")):
            self._add(templates, path.stem, partial(files.open, path, as_template=True))
        self._add(menu, "&Open…", files.open, "Ctrl+O", "open")
        latest = self._submenu(menu, "Open &Recent")

        def list_recent() -> None:
            latest.clear()
            for path in recent():
                latest.addAction(str(path).replace("&", "&&"), partial(files.open, path))
            latest.setEnabled(not latest.isEmpty())

        menu.aboutToShow.connect(list_recent)
        menu.addSeparator()
        self._add(menu, "&Save", files.save, "Ctrl+S", "save")
        self._add(menu, "Save &As…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "&Close", self.close, "Ctrl+W Ctrl+Q")

    def _add_edit_menu(self) -> None:
        steps, history, chosen = self._steps, self.document.history, self._has_chosen
        menu = self.menuBar().addMenu("&Edit")
        self._add(menu, "&Undo", history.undo, "Ctrl+Z", "undo", history.canUndo)
        self._add(menu, "&Redo", history.redo, "Ctrl+Y Ctrl+Shift+Z", "redo", history.canRedo)
        menu.addSeparator()
        self._add(menu, "Cu&t", steps.cut, "Ctrl+X", "", chosen)
        self._add(menu, "&Copy", steps.copy, "Ctrl+C", "copy", chosen)

        def may_paste() -> object:
            return steps.clipboard

        self._add(
            menu, "Paste A&bove", lambda: steps.paste(steps.above()), "Ctrl+Shift+V", "", may_paste
        )
        self._add(
            menu, "&Paste Below", lambda: steps.paste(steps.below()), "Ctrl+V", "paste", may_paste
        )
        self._add(
            menu, "Paste at &End", lambda: steps.paste(steps.end()), "Ctrl+Alt+V", "", may_paste
        )
        self._add(menu, "Dup&licate", steps.duplicate, "Ctrl+D", "", chosen)
        self._add(menu, "&Delete", steps.delete, "Del", "delete", chosen)
        menu.addSeparator()
        self._add(menu, "Select &All", self.grid.selectAll, "Ctrl+A", "", self._has_steps)

    def _add_step_menu(self) -> None:
        steps, chosen, menu = self._steps, self._has_chosen, self.menuBar().addMenu("&Step")
        for text, picture, place, when in (
            ("Insert &Above", "above", steps.above, chosen),
            ("Insert &Below", "below", steps.below, chosen),
            ("Insert at E&nd", "end", steps.end, None),
        ):
            tasks = self._submenu(menu, text, picture, when)
            for task in tasks_in_order():
                insert = partial(lambda name, at: steps.insert(name, at()), task.id, place)
                tasks.addAction(QIcon(thumbnail(task.id)), task.title, insert)
        self._add(menu, "&Edit Step…", steps.edit, "F2", "edit", chosen)
        self._add(menu, "Move &Up", lambda: steps.shift(-1), "Ctrl+Up", "up", chosen)
        self._add(menu, "Move &Down", lambda: steps.shift(1), "Ctrl+Down", "down", chosen)
        order = self._submenu(menu, "&Sessions and Order", "order", chosen)

        def several() -> bool:
            return len(self.document.selection) > 1

        def placing(text: str, values: dict[str, object], *without: str) -> None:
            self._add(order, text, partial(steps.place, text.replace("&", ""), values, without))

        placing("In Session &1 Only", {"sessions": 1})
        placing("From Session &2 On", {"sessions": "2-"})
        placing("In &Every Session", {}, "sessions")
        order.addSeparator()
        self._add(
            order, "&Counterbalance These", partial(steps.group, COUNTERBALANCE), when=several
        )
        self._add(order, "&Shuffle These", partial(steps.group, SHUFFLE), when=several)
        placing("&Keep After the Step Above", {"follows": True}, *ORDER_KEYS)
        placing("&Fixed Place", {}, *ORDER_KEYS)
        menu.addSeparator()
        self._add(menu, "&Preview Instructions", self._trials.preview, "F3", "read", chosen)
        self._add(menu, "&Try This Step", self._trials.try_chosen, "F5", "try", chosen).setIconText(
            "Try"
        )

    def _add_protocol_menu(self) -> None:
        trials, some, menu = self._trials, self._has_steps, self.menuBar().addMenu("&Tools")
        self._add(menu, "&Language and Wording…", self._steps.settings, "Ctrl+L", "language")
        self._add(menu, "Show &Orders", trials.show_orders, "", "table", some)
        self._add(
            menu,
            "&Cross Groups Fully",
            self._steps.cross_fully,
            when=lambda: self.document.draft.has_groups_to_cross,
        )
        menu.addSeparator()
        self._add(menu, "&Dry Run…", trials.dry_run, "Ctrl+R", "dry", some)
        self._add(menu, "&Test", trials.test, "Ctrl+T", "test", some)
        self._add(menu, "&Pack", trials.pack, "Ctrl+P", "pack", some)

        menu = self.menuBar().addMenu("&View")
        for number, (text, part) in enumerate(
            (
                ("Go to &Tasks", self.tasks),
                ("Go to &Steps", self.grid),
                ("Go to &Problems", self.problems.list),
            ),
            1,
        ):
            self._add(menu, text, part.setFocus, f"Ctrl+{number}")
        menu.addSeparator()
        colours = QActionGroup(self)
        for text, name in (
            ("S&ystem Colours", theme.SYSTEM),
            ("&Light", theme.LIGHT),
            ("&Dark", theme.DARK),
        ):
            action = colours.addAction(self._add(menu, text, partial(_dress, name)))
            action.setCheckable(True)
            action.setChecked(name == theme.appearance())

    def _add_tools(self) -> None:
        bar = self.addToolBar("Tools")
        bar.setMovable(False)
        bar.setIconSize(QSize(22, 22))
        bar.toggleViewAction().setVisible(False)
        names = _TOOLS.split(",")
        for name in names:
            bar.addAction(self.commands[name]) if name else bar.addSeparator()
            if name and isinstance(tool := bar.widgetForAction(self.commands[name]), QToolButton):
                tool.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
                if name in names[-5:] or name == "Sessions and Order":
                    tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def _offer(self, place: QPoint) -> None:
        menu = QMenu(self)
        names = "Edit Step,Try This Step,Preview Instructions,Sessions and Order,,Insert Above,"
        for name in f"{names}Insert Below,,Cut,Copy,Paste Above,Paste Below,Delete".split(","):
            menu.addAction(self.commands[name]) if name else menu.addSeparator()
        menu.exec(self.grid.viewport().mapToGlobal(place))
        menu.deleteLater()

    def _refresh(self) -> None:
        document, history = self.document, self.document.history
        self.setWindowTitle(f"{document.name.replace('[*]', '')}[*] - Cogbat editor")
        self.setWindowModified(not history.isClean())
        self.commands["Undo"].setText(f"&Undo {history.undoText()}")
        self.commands["Redo"].setText(f"&Redo {history.redoText()}")
        for action, when in self._conditions.items():
            action.setEnabled(bool(when()))
        is_clear = self._has_steps() and not document.problems
        self.total.setText("No problems.  " * is_clear + document.total + " ")

    def _lead_to(self, problem: Problem) -> None:
        if problem[0] is not None and problem[0] < len(self.document.draft.entries):
            self.grid.select([problem[0]])

    def _mend(self, problem: Problem) -> None:
        self._lead_to(problem)
        if problem[0] is not None:
            self._steps.edit(problem[1])
        elif problem[1].key == "crossing":
            self._trials.show_orders()
        else:
            self._steps.settings()

    def _take(self, paths: list[Path], row: int) -> None:
        if paths and paths[0].suffix.lower() == SCHEDULE:
            self.files.open(paths[0])
        else:
            self._steps.insert_files(paths, row)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.document.look_again()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.may_leave())
        if event.isAccepted():
            self.document.close()


def _dress(appearance: str) -> None:
    theme.preferences().setValue("appearance", appearance)
    theme.apply_theme(theme.start(QApplication))


def open_editor(path: Path | None, folder: Path, examples: Path) -> EditorWindow:
    """`path` need not exist yet."""
    window = EditorWindow(folder, examples)
    window.show()
    if path and path.exists():
        window.files.open(path)
    elif path:
        window.document.begin(window.document.draft, path.parent, path)
    window.files.recover()
    if window.document.draft.entries:
        window.grid.setFocus()
    return window
