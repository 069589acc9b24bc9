"""The names that an imported experiment's expressions and code share, and their evaluation."""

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
from cogbat_scripting.live import LiveTimeline
from cogbat_scripting.snippets import CHECK_ABORT, DIVIDE, JUMP, Snippet

T = TypeVar("T")
SCREEN_MODULES = "pygame pyglet expyriment wx tkinter PyQt4 PyQt5 PyQt6 PySide6 qtpy OpenGL pygaze"
"""These would open windows, or take keys, behind the stage's back."""
TOOL_MODULES = "psychopy openexp libopensesame datamatrix"


class Quit(BaseException):
    """The experiment ends itself."""


def end(*_: object) -> None:
    raise Quit


def _divide(left: Any, right: Any) -> Any:
    return left // right if isinstance(left, int) and isinstance(right, int) else left / right


def module_file(files: ScriptFiles, name: str) -> Snippet | None:
    """A module of the lab's own that lies beside the script."""
    if path := files.search(f"{name.replace('.', '/')}.py"):
        return Snippet(files.text(path), Location(path, 1), f"the module {name}", spread=True)
    return None


class Workspace:
    def __init__(self, tool: str, files: ScriptFiles, *, has_code: bool) -> None:
        self.tool, self.has_code, self._files = tool, has_code, files
        self.names: dict[str, Any] = {}
        self.modules: dict[str, Any] = {}
        """Those that stand in for the tool's and for Python's, by their full names."""
        self.builtins: dict[str, Any] = {}
        self._snippets: dict[str, Snippet] = {}

    @contextlib.contextmanager
    def opened(self, line: LiveTimeline) -> Iterator[None]:
        """For the length of a run, which `Quit` ends."""
        with contextlib.ExitStack() as held:
            held.enter_context(contextlib.suppress(Quit, SystemExit))
            held.enter_context(warnings.catch_warnings(action="ignore"))
            if self.has_code:
                self._furnish(line)
                held.enter_context(contextlib.chdir(self._files.folder))
            yield

    def _furnish(self, line: LiveTimeline) -> None:
        """Code's chance follows the run's seed, and its time the stage's clock."""
        rng = line.rng
        np.random.seed(rng.getrandbits(32))
        drawing = {name: getattr(rng, name, getattr(random, name)) for name in random.__all__}
        drawing["seed"] = lambda a=None, *_: None if a is None else rng.seed(a)
        time = builtins.__import__("time")
        epoch = time.time() - line.stage.now()
        clocks = dict.fromkeys(("perf_counter", "monotonic", "clock"), line.time)
        clocks |= {"time": lambda: epoch + line.time()}
        self.modules["random"] = ShimModule("random", **drawing)
        self.modules["time"] = ShimModule("time", **vars(time) | clocks | {"sleep": line.sleep})
        old = {"xrange": range, "unicode": str, "basestring": str, "unichr": chr}
        own = {
            "__import__": self._import,
            CHECK_ABORT: line.check_abort,
            DIVIDE: _divide,
            "print": do_nothing,
        }
        self.builtins = vars(builtins) | old | own | {"exit": end, "quit": end} | self.builtins
        self.names |= {"__builtins__": self.builtins, "__name__": "__main__"}
        self.names["__file__"] = str(self._files.folder / self._files.path.name)

    def _import(
        self,
        name: str,
        outer: Mapping[str, object] | None = None,
        inner: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> Any:
        top = name.partition(".")[0]
        if name not in self.modules:
            if top in f"{SCREEN_MODULES} {TOOL_MODULES}".split():
                raise Unsupported(f"the module {name}", self.tool)
            if not (snippet := module_file(self._files, name)):
                return builtins.__import__(name, None, None, fromlist, level)
            module = self.modules[name] = types.ModuleType(name)
            vars(module)["__builtins__"] = self.builtins
            self.run(snippet, vars(module))
        return self.modules[name if fromlist else top]

    def value(self, expression: Expression, names: dict[str, Any] | None = None) -> Any:
        """With code, an expression may use what that has made."""
        names = self.names if names is None else names
        try:
            return eval(expression.plain, names) if self.has_code else expression.guarded(names)
        except Exception as error:
            raise self._told(
                error, expression.place, f"In {quoted(expression.source)}, "
            ) from error

    def run(self, snippet: Snippet, names: dict[str, Any] | None = None) -> str:
        """Returns break or continue, if it ended with one."""
        if not self.has_code:
            raise snippet.place.error(f"{snippet.title} is code, which this step does not allow.")
        names = self.names if names is None else names
        self._snippets[snippet.code.co_filename] = snippet
        try:
            exec(snippet.code, names)
        except Exception as error:
            raise self._told(error, *snippet.at(1)) from error
        return str(names.pop(JUMP, ""))

    def blaming(self, place: Location, title: str, action: Callable[[], T]) -> T:
        """Do what may fail on a value that the experiment has made."""
        try:
            return action()
        except Exception as error:
            raise self._told(error, place, f"In {title}, ") from error

    def _told(self, error: Exception, place: Location, words: str) -> ScriptError:
        if isinstance(error, ScriptError):
            return error
        for frame, line in traceback.walk_tb(error.__traceback__):
            if snippet := self._snippets.get(frame.f_code.co_filename):
                place, words = snippet.at(line)
        if isinstance(error, AttributeError) and isinstance(error.obj, ApiShim | ShimModule):
            owner = (
                error.obj.__name__
                if isinstance(error.obj, ShimModule)
                else type(error.obj).__name__
            )
            error = Unsupported(f"{owner}.{error.name}", self.tool)
        if isinstance(error, CogbatError):
            return place.error(f"{words.removesuffix(', ')}: {error}")
        failure = f"{type(error).__name__}: {str(error)[:300]}".removesuffix(": ").rstrip(".")
        return place.error(f"{words}Python fails with {failure}; mend it in {self.tool}.")
