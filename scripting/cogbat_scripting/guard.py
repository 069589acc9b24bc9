"""The checks that are applied to an expression while it is evaluated.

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
# These are the only attributes of ordinary values that an expression may use.
_ALLOWED_ATTRIBUTES = (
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
# An expression may call only those methods of an `ApiShim` that read something.
_READ_ONLY_METHOD = re.compile(r"(get|is)[A-Z_]\w*|get|has|contains|overlaps|time|formComplete")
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


class _GuardedFormatter(string.Formatter):
    """A guarded `str.format`, needed because its fields can read attributes and have any width."""

    def __init__(self, guard: "Guard") -> None:
        self._guard = guard
        self._length = 0

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        first, *attributes = field_name.split(".")
        value, key = super().get_field(first, args, kwargs)
        for name in attributes:
            value = self._guard.get_attribute(value, name)
        return value, key

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        check_size(size_of(value))
        return super().convert_field(value, conversion)

    def format_field(self, value: Any, format_spec: str) -> str:
        text = self._guard.format_field(value, "", format_spec)
        self._length += len(text)
        check_size(self._length)
        return text


class Guard:
    """Checks one evaluation of one expression, and counts everything that it builds."""

    def __init__(self) -> None:
        self._items_built = 0
        self._iterations = 0
        self._items_read = 0
        self._previous_operands: dict[int, Any] = {}
        """The last operand of each comparison, by the comparison's ID."""

    def _count_read(self, items: int) -> None:
        """Limit reading, since a search in a comprehension builds nothing but can take hours."""
        self._items_read += items
        if self._items_read > MAX_ITEMS_READ:
            raise LimitError(
                f"The expression is over the limit of reading {MAX_ITEMS_READ:,} items; make it "
                "simpler."
            )

    def _count_built(self, items: int) -> None:
        self._items_built += items
        if self._items_built > MAX_TOTAL_ITEMS:
            raise LimitError(
                f"The expression is over the limit of {MAX_TOTAL_ITEMS:,} items in all of its "
                "steps together; make it simpler."
            )

    def measure(self, value: Any) -> Any:
        """Check and count the size of a new value, and return the value."""
        if isinstance(value, int):
            bits = value.bit_length()
            check_bits(bits)
            self._count_built(bits // 64)
        elif not isinstance(value, float):
            size = size_of(value)
            check_size(size)
            self._count_built(size)
        return value

    def measure_collection(self, value: Any) -> Any:
        """Measure a new list, tuple, set or dict, whose members have been counted already."""
        size = size_of(value)
        check_size(size)
        self._count_built(len(value))
        self._count_read(_MEASURING_COST * size)
        return value

    def iterate(self, items: Iterable[Any]) -> Iterator[Any]:
        """Count the iterations of a comprehension."""
        for item in items:
            self._iterations += 1
            check_size(self._iterations)
            yield item

    def unpack(self, items: Iterable[Any]) -> Any:
        """Count what a `*` unpacks."""
        members = list(items)
        self._count_built(len(members))
        return members

    def get_attribute(self, value: Any, name: str) -> Any:
        """Return an attribute if expressions may use it. Raise CogbatError otherwise."""
        if isinstance(value, str) and name == "format":
            return partial(self._str_format, value)
        if not name.startswith("_"):
            for kind, names in _ALLOWED_ATTRIBUTES:
                if isinstance(value, kind) and name in names.split():
                    return getattr(value, name)
            if isinstance(value, ShimModule):
                return getattr(value, name)
            if isinstance(value, ApiShim):
                attribute = getattr(value, name)
                if not callable(attribute) or _READ_ONLY_METHOD.fullmatch(name):
                    return attribute
        raise CogbatError(f"An expression cannot use {name} of a {type(value).__name__}; use code.")

    def _str_format(self, template: str, /, *arguments: Any, **keywords: Any) -> str:
        return _GuardedFormatter(self).vformat(template, arguments, keywords)

    def format_field(self, value: Any, conversion: str, specification: str) -> str:
        """Format one field of an f-string."""
        check_size(max(size_of(value), sizes.format_width(specification)))
        if conversion:
            value = _CONVERSIONS[conversion](value)
        text: str = self.measure(format(value, specification))
        return text

    def make_slice(self, start: Any, stop: Any, step: Any) -> Any:
        return slice(start, stop, step)

    def get_item(self, value: Any, index: Any) -> Any:
        """Return `value[index]`."""
        if isinstance(value, np.ndarray) and not isinstance(index, int | slice):
            size = sizes.indexed_size(value, index)
            check_size(size)
            self._count_built(size)
        result = value[index]
        if isinstance(index, slice) and isinstance(result, _SEQUENCES):
            self._count_built(len(result))
        return result

    def compare_operand(self, comparison_id: int, is_first: bool, value: Any) -> Any:
        """Check one operand of a comparison, which broadcasts arrays as any operator does."""
        previous = None if is_first else self._previous_operands[comparison_id]
        if not is_first and (isinstance(previous, np.ndarray) or isinstance(value, np.ndarray)):
            size = sizes.broadcast_size(previous, value)
            check_size(size)
            self._count_built(size // 8)
        self._count_read(_length(value))
        self._previous_operands[comparison_id] = value
        return value

    def apply_operator(self, name: str, left: Any, right: Any) -> Any:
        """Apply a binary operator. `name` is the name of its class in `ast`."""
        if isinstance(left, int) and isinstance(right, int):
            _check_integer_result(name, left, right)
            return self.measure(_OPERATORS[name](left, right))
        if isinstance(left, _NUMBERS) and isinstance(right, _NUMBERS):
            return _OPERATORS[name](left, right)
        if name == "Mod" and isinstance(left, str | bytes):
            check_size(sizes.percent_size(left, right))
        elif isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
            check_size(sizes.broadcast_size(left, right))
            if name != "divmod" and (_holds_objects(left) or _holds_objects(right)):
                # Python's own operators apply to each element, and can build anything.
                elementwise = np.frompyfunc(partial(self.apply_operator, name), 2, 1)
                return self.measure(elementwise(left, right))
        elif name == "Mult":
            for sequence, times in ((left, right), (right, left)):
                if isinstance(sequence, _SEQUENCES) and isinstance(times, int | np.integer):
                    check_size(size_of(sequence) * int(times) if len(sequence) else 0)
        return self.measure(_OPERATORS[name](left, right))

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        """Call a function, after checking the size of what it would build."""
        # Most expressions that run on every frame take this fast path.
        is_simple = len(arguments) == 1 and not keywords and isinstance(arguments[0], _NUMBERS)
        if is_simple and (isinstance(function, np.ufunc) or function in _CONVERTERS):
            return self.measure(function(arguments[0]))
        owner = getattr(function, "__self__", None)
        name = getattr(function, "__name__", "")
        if function not in (len, isinstance) and name not in ("append", "pop", "get"):
            self._count_read(sum(map(_length, (owner, *arguments))))
        if function in (min, max, sorted) and keywords.get("key") is not None:
            keywords["key"] = partial(self.call, keywords["key"])
        if function in (min, max, len) or isinstance(owner, ApiShim | dict):
            return function(*arguments, **keywords)  # These build nothing new.
        if function is sum:
            return self._builtin_sum(*arguments, **keywords)
        if function is pow:
            return self._builtin_pow(*arguments, **keywords)
        if function is divmod and len(arguments) == 2:
            return self.apply_operator("divmod", *arguments)
        if function is format:
            return self._builtin_format(*arguments, **keywords)
        if function in (zip, enumerate):
            return self._count_tuples(function(*arguments, **keywords))
        if isinstance(owner, str) and name == "join":
            arguments = tuple(map(list, arguments))
        check_size(_predicted_size(function, arguments, keywords))
        return self.measure(function(*arguments, **keywords))

    def _builtin_pow(self, base: Any, exp: Any) -> Any:
        return self.apply_operator("Pow", base, exp)

    def _builtin_format(self, value: Any, format_spec: str = "") -> str:
        return self.format_field(value, "", format_spec)

    def _count_tuples(self, tuples: Iterator[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
        for members in tuples:
            self._count_built(len(members))
            yield members

    def _builtin_sum(self, items: Iterable[Any], /, start: Any = 0) -> Any:
        members = list(items)
        kinds = {type(start), *map(type, members)}
        if kinds in ({list}, {tuple}):
            # Adding them one by one would copy the result again for each.
            check_size(len(start) + sum(map(len, members)))
            return self.measure(type(start)(item for part in (start, *members) for item in part))
        if not any(issubclass(kind, np.ndarray) for kind in kinds):
            return self.measure(sum(members, start))
        for member in members:
            start = self.apply_operator("Add", start, member)
        return start


def _length(value: Any) -> int:
    """Return the number of items that iterating over a value would read."""
    if isinstance(value, np.ndarray):
        return value.size
    return len(value) if isinstance(value, (*_SEQUENCES, range)) else 0


def _holds_objects(operand: Any) -> bool:
    """Return whether numpy would treat the elements as Python objects or strings of any length."""
    if isinstance(operand, list | tuple):
        operand = np.asarray(operand)
    return isinstance(operand, np.ndarray) and operand.dtype.kind in "OT"


def _check_integer_result(name: str, left: int, right: int) -> None:
    """Refuse a product or a power that would have too many digits."""
    if name == "Mult":
        check_bits(left.bit_length() + right.bit_length() - 1)
    elif name == "Pow" and abs(left) > 1 and right > 0:
        check_bits(right)
        check_bits(right * math.log2(abs(left)))


def _predicted_size(function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> float:
    """Return the size that a call would build, or 0 if it cannot far exceed the arguments."""
    owner = getattr(function, "__self__", None)
    name = getattr(function, "__name__", "")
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
            _check_integer_result("Pow", 10, -int(digits))
        return 0
    is_numpy = isinstance(function, np.ufunc) or isinstance(owner, (*_NUMPY, np.random.RandomState))
    if is_numpy or str(getattr(function, "__module__", "")).startswith("numpy"):
        return sizes.numpy_call_size(function, arguments, keywords)
    return 0
