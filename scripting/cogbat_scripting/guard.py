"""The checks that an expression passes while it is evaluated.

`expressions` rewrites each attribute, call, operator and collection as a call of a `Guard` method.
Where a result can be far larger than its inputs, its size is predicted before it is built. Every
other result is measured as soon as it exists.
"""

import math
import operator
import re
import string
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError
from cogbat_scripting import sizes
from cogbat_scripting.api_shim import ApiShim, ShimModule
from cogbat_scripting.limits import LimitError
from cogbat_scripting.sizes import MAX_ITEMS, check_bits, check_size, size_of

MAX_TOTAL_ITEMS = 20 * MAX_ITEMS
MAX_ITEMS_READ = 200 * MAX_ITEMS
_MEASURING_COST = 10
"""Measuring an item takes about as long as reading this many."""
_METHODS = (
    (str, "capitalize casefold center count endswith find index isalnum isalpha isdigit islower"),
    (str, "isnumeric isupper join ljust lower lstrip partition removeprefix removesuffix replace"),
    (str, "rjust rsplit rstrip split splitlines startswith strip title upper zfill encode"),
    (list | tuple, "count index"),
    (list, "append copy pop"),
    (dict, "get items keys values"),
    (np.ndarray | np.generic, "T all any copy item max mean min ndim round shape size std sum"),
    (np.ndarray | np.generic, "argmax argmin argsort astype clip cumsum flatten ravel reshape"),
    (np.ndarray | np.generic, "squeeze tolist transpose var"),
    (float, "is_integer"),
)
_READS = re.compile(r"(get|is)[A-Z_]\w*|get|has|contains|overlaps|time|formComplete")
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "Div": operator.truediv,
    "FloorDiv": operator.floordiv,
    "Mod": operator.mod,
    "Pow": operator.pow,
    "RShift": operator.rshift,
    "BitAnd": operator.and_,
    "BitOr": operator.or_,
    "BitXor": operator.xor,
    "divmod": divmod,
}
_CONVERSIONS: dict[str, Callable[[Any], str]] = {"s": str, "r": repr, "a": ascii}
_SEQUENCES = (str, bytes, list, tuple)
_NUMBERS = (int, float)
_CONVERTERS = (str, int, float, abs, round)
_NUMPY = (np.ndarray, np.generic)


class _Formatter(string.Formatter):
    """`str.format`, whose fields can read attributes and have any width."""

    def __init__(self, guard: "Guard") -> None:
        self._guard = guard
        self._length = 0

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        first, *attributes = field_name.split(".")
        value, key = super().get_field(first, args, kwargs)
        for name in attributes:
            value = self._guard.attribute(value, name)
        return value, key

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        check_size(size_of(value))
        return super().convert_field(value, conversion)

    def format_field(self, value: Any, format_spec: str) -> str:
        text = self._guard.formatted(value, "", format_spec)
        self._length += len(text)
        check_size(self._length)
        return text


class Guard:
    """Checks one evaluation of one expression, and keeps count of all that it builds."""

    def __init__(self) -> None:
        self._built = 0
        self._turns = 0
        self._read = 0
        self._compared: dict[int, Any] = {}

    def _count_reading(self, items: int) -> None:
        """Searching a long list on each turn of a comprehension builds nothing, but takes hours."""
        self._read += items
        if self._read > MAX_ITEMS_READ:
            raise LimitError(
                f"The expression is over the limit of reading {MAX_ITEMS_READ:,} items; make it "
                "simpler."
            )

    def _count(self, items: int) -> None:
        self._built += items
        if self._built > MAX_TOTAL_ITEMS:
            raise LimitError(
                f"The expression is over the limit of {MAX_TOTAL_ITEMS:,} items in all of its "
                "steps together; make it simpler."
            )

    def built(self, value: Any) -> Any:
        """Measure a new value."""
        if isinstance(value, int):
            bits = value.bit_length()
            check_bits(bits)
            self._count(bits // 64)
        elif not isinstance(value, float):
            size = size_of(value)
            check_size(size)
            self._count(size)
        return value

    def collection(self, value: Any) -> Any:
        """Measure a new list, tuple, set or dict, whose members have been counted already."""
        size = size_of(value)
        check_size(size)
        self._count(len(value))
        self._count_reading(_MEASURING_COST * size)
        return value

    def each(self, things: Iterable[Any]) -> Iterator[Any]:
        """Count the turns of a comprehension."""
        for thing in things:
            self._turns += 1
            check_size(self._turns)
            yield thing

    def unpacked(self, things: Iterable[Any]) -> Any:
        """Count what a `*` unpacks."""
        members = list(things)
        self._count(len(members))
        return members

    def attribute(self, value: Any, name: str) -> Any:
        if isinstance(value, str) and name == "format":
            return partial(self._format, value)
        if not name.startswith("_"):
            if any(isinstance(value, kind) and name in names.split() for kind, names in _METHODS):
                return getattr(value, name)
            if isinstance(value, ShimModule):
                return getattr(value, name)
            if isinstance(value, ApiShim):
                found = getattr(value, name)
                if not callable(found) or _READS.fullmatch(name):
                    return found
        raise CogbatError(f"An expression cannot use {name} of a {type(value).__name__}; use code.")

    def _format(self, template: str, /, *arguments: Any, **keywords: Any) -> str:
        return _Formatter(self).vformat(template, arguments, keywords)

    def formatted(self, value: Any, conversion: str, specification: str) -> str:
        """One field of an f-string."""
        check_size(max(size_of(value), sizes.format_width(specification)))
        if conversion:
            value = _CONVERSIONS[conversion](value)
        text: str = self.built(format(value, specification))
        return text

    def slice(self, start: Any, stop: Any, step: Any) -> Any:
        return slice(start, stop, step)

    def item(self, value: Any, index: Any) -> Any:
        if isinstance(value, np.ndarray) and not isinstance(index, int | slice):
            size = sizes.indexed_size(value, index)
            check_size(size)
            self._count(size)
        found = value[index]
        if isinstance(index, slice) and isinstance(found, _SEQUENCES):
            self._count(len(found))
        return found

    def compared(self, comparison: int, is_first: bool, value: Any) -> Any:
        """One operand of a comparison, which broadcasts arrays as any operator does."""
        before = None if is_first else self._compared[comparison]
        if not is_first and (isinstance(before, np.ndarray) or isinstance(value, np.ndarray)):
            size = sizes.broadcast_size(before, value)
            check_size(size)
            self._count(size // 8)
        self._count_reading(_length(value))
        self._compared[comparison] = value
        return value

    def operate(self, name: str, left: Any, right: Any) -> Any:
        """Apply a binary operator, by the name of its class in `ast`."""
        if isinstance(left, int) and isinstance(right, int):
            _predict_whole_number(name, left, right)
            return self.built(_OPERATORS[name](left, right))
        if isinstance(left, _NUMBERS) and isinstance(right, _NUMBERS):
            return _OPERATORS[name](left, right)
        if name == "Mod" and isinstance(left, str | bytes):
            check_size(sizes.percent_size(left, right))
        elif isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
            check_size(sizes.broadcast_size(left, right))
            if name != "divmod" and (_holds_objects(left) or _holds_objects(right)):
                # Python's own operators apply to each element, and can build anything.
                each_pair = np.frompyfunc(partial(self.operate, name), 2, 1)
                return self.built(each_pair(left, right))
        elif name == "Mult":
            for sequence, times in ((left, right), (right, left)):
                if isinstance(sequence, _SEQUENCES) and isinstance(times, int | np.integer):
                    check_size(len(sequence) and size_of(sequence) * int(times))
        return self.built(_OPERATORS[name](left, right))

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        # Expressions that run on every frame mostly take this short way.
        is_simple = len(arguments) == 1 and not keywords and isinstance(arguments[0], _NUMBERS)
        if is_simple and (isinstance(function, np.ufunc) or function in _CONVERTERS):
            return self.built(function(arguments[0]))
        owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
        if function not in (len, isinstance) and name not in ("append", "pop", "get"):
            self._count_reading(sum(map(_length, (owner, *arguments))))
        if function in (min, max, sorted) and keywords.get("key") is not None:
            keywords["key"] = partial(self.call, keywords["key"])
        if function in (min, max, len) or isinstance(owner, ApiShim | dict):
            return function(*arguments, **keywords)  # These return what exists already.
        if function is sum:
            return self._sum(*arguments, **keywords)
        if function is pow:
            return self._power(*arguments, **keywords)
        if function is divmod and len(arguments) == 2:
            return self.operate("divmod", *arguments)
        if function is format:
            return self._format_one(*arguments, **keywords)
        if function in (zip, enumerate):
            return self._tuples(function(*arguments, **keywords))
        if isinstance(owner, str) and name == "join":
            arguments = tuple(map(list, arguments))
        check_size(_predicted_size(function, arguments, keywords))
        return self.built(function(*arguments, **keywords))

    def _power(self, base: Any, exp: Any) -> Any:
        return self.operate("Pow", base, exp)

    def _format_one(self, value: Any, format_spec: str = "") -> str:
        return self.formatted(value, "", format_spec)

    def _tuples(self, tuples: Iterator[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
        for each in tuples:
            self._count(len(each))
            yield each

    def _sum(self, things: Iterable[Any], /, start: Any = 0) -> Any:
        members = list(things)
        kinds = {type(start), *map(type, members)}
        if kinds in ({list}, {tuple}):
            # Adding them one by one would copy the result again for each.
            check_size(len(start) + sum(map(len, members)))
            return self.built(type(start)(item for part in (start, *members) for item in part))
        if not any(issubclass(kind, np.ndarray) for kind in kinds):
            return self.built(sum(members, start))
        for member in members:
            start = self.operate("Add", start, member)
        return start


def _length(value: Any) -> int:
    """The number of items that going through a value would read."""
    if isinstance(value, np.ndarray):
        return value.size
    return len(value) if isinstance(value, (*_SEQUENCES, range)) else 0


def _holds_objects(operand: Any) -> bool:
    if isinstance(operand, list | tuple):
        operand = np.asarray(operand)
    return isinstance(operand, np.ndarray) and operand.dtype.kind in "OT"


def _predict_whole_number(name: str, left: int, right: int) -> None:
    if name == "Mult":
        check_bits(left.bit_length() + right.bit_length() - 1)
    elif name == "Pow" and abs(left) > 1 and right > 0:
        check_bits(right)
        check_bits(right * math.log2(abs(left)))


def _predicted_size(function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> float:
    """The size of what a call would build, or 0 if that cannot be much more than its arguments."""
    owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    if isinstance(owner, str):
        return sizes.text_method_size(owner, name, arguments, keywords)
    if isinstance(owner, list) and name == "append":
        added = size_of(list(arguments))
        # Measuring the whole list is slow, so it is done only where it could grow quickly.
        return added + (size_of(owner) if added > 100 else len(owner))
    if function in (str, repr):
        return max(map(size_of, (*arguments, *keywords.values())), default=0)
    if function is round:
        number, digits, *_ = (*arguments, *keywords.values(), None, None)
        if isinstance(number, int) and isinstance(digits, int | np.integer):
            _predict_whole_number("Pow", 10, -int(digits))
        return 0
    is_numpy = isinstance(function, np.ufunc) or isinstance(owner, (*_NUMPY, np.random.RandomState))
    if is_numpy or str(getattr(function, "__module__", "")).startswith("numpy"):
        return sizes.numpy_call_size(function, arguments, keywords)
    return 0
