"""Running an imported experiment's expressions and code in the namespace that they share."""

import builtins
import contextlib
import random
import traceback
import types
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.task.script import Location, ScriptError
from cogbat_scripting.api_shim import ApiShim, ShimModule, Unsupported, do_nothing
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.live_timeline import LiveTimeline
from cogbat_scripting.snippets import CHECK_ABORT, DIVIDE, JUMP, Snippet

T = TypeVar("T")
_GUI_MODULES = (
    "pygame", "pyglet", "expyriment", "wx", "tkinter", "PyQt4", "PyQt5", "PyQt6", "PySide6",
    "qtpy", "OpenGL", "pygaze",
)  # fmt: skip
"""These would open windows or read the keyboard without the stage's knowledge."""
_TOOL_MODULES = ("psychopy", "openexp", "libopensesame", "datamatrix")
BLOCKED_MODULES = frozenset(_GUI_MODULES + _TOOL_MODULES)
"""Code may import from these packages only where Cogbat has a stand-in."""


class QuitExperiment(BaseException):
    """Raised when the experiment asks to end."""


def quit_experiment(*_: object) -> None:
    """End the experiment. This replaces `exit`, `quit` and the original tools' equivalents."""
    raise QuitExperiment


def _python2_divide(left: Any, right: Any) -> Any:
    return left // right if isinstance(left, int) and isinstance(right, int) else left / right


def find_local_module(files: ScriptFiles, name: str) -> Snippet | None:
    """Return the code of a module in the script's folder, or None if there is no such file."""
    if path := files.search(f"{name.replace('.', '/')}.py"):
        return Snippet(files.read_file(path), Location(path, 1), f"the module {name}", spread=True)
    return None


class Workspace:
    """The variables, modules and builtins of a running experiment.

    Without `has_code`, only guarded expressions can be evaluated. Failures become `ScriptError`s.
    """

    def __init__(self, tool: str, files: ScriptFiles, *, has_code: bool) -> None:
        self.tool = tool
        self.has_code = has_code
        self.names: dict[str, Any] = {}
        self.modules: dict[str, Any] = {}
        """The stand-ins for the original tool's modules and for Python's, by full name."""
        self.builtins: dict[str, Any] = {}
        self._files = files
        self._snippets: dict[str, Snippet] = {}
        """The snippets that have run, by the file name that they have in a traceback."""

    @contextlib.contextmanager
    def running(self, timeline: LiveTimeline) -> Iterator[None]:
        """Prepare for a run, which lasts until the block ends or the experiment quits."""
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.suppress(QuitExperiment, SystemExit))
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            if self.has_code:
                self._install_random(timeline.rng)
                self._install_time(timeline)
                self._install_builtins(timeline)
                stack.enter_context(contextlib.chdir(self._files.folder))
            yield

    def _install_random(self, rng: random.Random) -> None:
        """Make the code's random numbers follow from the run's seed."""
        np.random.seed(rng.getrandbits(32))
        members = {name: getattr(rng, name, getattr(random, name)) for name in random.__all__}
        # Without an argument, `seed` would make the run impossible to reproduce.
        members["seed"] = lambda a=None, *_: None if a is None else rng.seed(a)
        self.modules["random"] = ShimModule("random", **members)

    def _install_time(self, timeline: LiveTimeline) -> None:
        """Make the code's `time` module use the stage's clock."""
        time = builtins.__import__("time")
        epoch = time.time() - timeline.stage.now()
        overrides = {
            "perf_counter": timeline.time,
            "monotonic": timeline.time,
            "clock": timeline.time,
            "time": lambda: epoch + timeline.time(),
            "sleep": timeline.sleep,
        }
        self.modules["time"] = ShimModule("time", **(vars(time) | overrides))

    def _install_builtins(self, timeline: LiveTimeline) -> None:
        python2_names = {"xrange": range, "unicode": str, "basestring": str, "unichr": chr}
        overrides = {
            "__import__": self._import,
            CHECK_ABORT: timeline.check_abort,
            DIVIDE: _python2_divide,
            "print": do_nothing,
            "exit": quit_experiment,
            "quit": quit_experiment,
        }
        self.builtins = vars(builtins) | python2_names | overrides | self.builtins
        self.names |= {"__builtins__": self.builtins, "__name__": "__main__"}
        self.names["__file__"] = str(self._files.folder / self._files.path.name)

    def _import(
        self,
        name: str,
        global_names: Mapping[str, object] | None = None,
        local_names: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> Any:
        """Import a stand-in, or else a module beside the script, or else an installed one."""
        package = name.partition(".")[0]
        if name not in self.modules:
            if package in BLOCKED_MODULES:
                raise Unsupported(f"the module {name}", self.tool)
            snippet = find_local_module(self._files, name)
            if snippet is None:
                return builtins.__import__(name, None, None, fromlist, level)
            module = types.ModuleType(name)
            self.modules[name] = module
            vars(module)["__builtins__"] = self.builtins
            self.run(snippet, vars(module))
        return self.modules[name if fromlist else package]

    def evaluate(self, expression: Expression, names: dict[str, Any] | None = None) -> Any:
        """Evaluate an expression. With code it runs unguarded, so it can use the code's objects."""
        names = self.names if names is None else names
        try:
            if self.has_code:
                return eval(expression.unguarded_code, names)
            return expression.evaluate_guarded(names)
        except Exception as error:
            prefix = f"In {quoted(expression.source)}, "
            raise self._to_script_error(error, expression.location, prefix) from error

    def run(self, snippet: Snippet, names: dict[str, Any] | None = None) -> str:
        """Run a snippet. Return "break" or "continue" if it ended with one, and otherwise ""."""
        if not self.has_code:
            raise snippet.location.error(
                f"{snippet.title} is code, which this step does not allow."
            )
        names = self.names if names is None else names
        self._snippets[snippet.code.co_filename] = snippet
        try:
            exec(snippet.code, names)
        except Exception as error:
            raise self._to_script_error(error, *snippet.locate_line(1)) from error
        return str(names.pop(JUMP, ""))

    def call_at(self, location: Location, title: str, action: Callable[[], T]) -> T:
        """Call `action`, which uses the experiment's values. Report a failure at this location."""
        try:
            return action()
        except Exception as error:
            raise self._to_script_error(error, location, f"In {title}, ") from error

    def _to_script_error(self, error: Exception, location: Location, prefix: str) -> ScriptError:
        """Describe an error at the innermost line of the experiment's code, or at `location`."""
        if isinstance(error, ScriptError):
            return error
        for frame, line in traceback.walk_tb(error.__traceback__):
            if snippet := self._snippets.get(frame.f_code.co_filename):
                location, prefix = snippet.locate_line(line)
        if isinstance(error, AttributeError) and isinstance(error.obj, ApiShim | ShimModule):
            owner = error.obj if isinstance(error.obj, ShimModule) else type(error.obj)
            error = Unsupported(f"{owner.__name__}.{error.name}", self.tool)
        if isinstance(error, CogbatError):
            return location.error(f"{prefix.removesuffix(', ')}: {error}")
        failure = f"{type(error).__name__}: {str(error)[:300]}".removesuffix(": ").rstrip(".")
        return location.error(f"{prefix}the code raised {failure}; fix it in {self.tool}.")
