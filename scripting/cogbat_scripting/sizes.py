"""Measuring an expression's values, and predicting their size before they are built."""

import math
import operator
import re
from collections.abc import ItemsView, KeysView, Mapping, Sequence, ValuesView
from typing import Any

import numpy as np

from cogbat_scripting.limits import LimitError

MAX_ITEMS = 1_000_000
MAX_DIGITS = 30_000
_MAX_BITS = 100_000
"""This is a little more than MAX_DIGITS decimal digits."""
_CHARACTERS_PER_ITEM = 20
"""In a list or an array, a short text is one item, and a long one counts as several."""
_COLLECTIONS = (list, tuple, set, KeysView, ValuesView, ItemsView)
_NUMBER_TYPES = {int, float, bool, np.float64, np.int64}
_PERCENT_FIELD = re.compile(r"%(?:\((.*?)\)+)?([-+ #.*\d]*)[hlL]?.", re.DOTALL)
# The position of the `size` argument of each of numpy's random functions.
_SIZE_POSITION = {"random": 0, "choice": 1, "randint": 2, "normal": 2, "uniform": 2}

Keywords = Mapping[str, Any]


def too_large_error() -> LimitError:
    return LimitError(
        f"The expression's result is over the limit of {MAX_ITEMS:,} items or characters; make it "
        "smaller."
    )


def check_size(count: float) -> None:
    if count > MAX_ITEMS:
        raise too_large_error()


def check_bits(bits: float) -> None:
    if bits > _MAX_BITS:
        raise LimitError(
            f"A whole number in the expression is over the limit of {MAX_DIGITS:,} digits; make it "
            "smaller."
        )


def size_of(value: Any) -> int:
    """Count the characters of a text, or the items of a collection at every depth.

    Counting stops soon after it passes MAX_ITEMS.
    """
    if isinstance(value, str | bytes):
        return len(value)
    if isinstance(value, float):
        return 1
    count, _ = _count_items(value)
    return count


def _count_items(value: Any) -> tuple[int, int]:
    """Return the number of items in a value, and the length of its longest text."""
    count = longest = collections = 0
    stack = [value]
    while stack and count <= MAX_ITEMS:
        item = stack.pop()
        if isinstance(item, str | bytes):
            count += 1 + len(item) // _CHARACTERS_PER_ITEM
            longest = max(longest, len(item))
        elif isinstance(item, int):
            count += 1 + item.bit_length() // 64
        elif isinstance(item, range):
            count += max(1, _range_length(item))
        elif isinstance(item, np.ndarray) and item.dtype.kind not in "OT":
            count += _shape_size(item.shape) * _dtype_size(item.dtype)
        elif isinstance(item, (*_COLLECTIONS, dict, np.ndarray)):
            members = _members(item)
            collections += 1
            if collections > 2 * MAX_ITEMS:  # A list can hold itself.
                return MAX_ITEMS + 1, longest
            if len(members) > MAX_ITEMS or _are_small_numbers(members):
                count += max(1, len(members))
            elif _are_short_texts(members):
                count += len(members)
            else:
                stack += members
                if len(stack) > 2 * MAX_ITEMS:
                    count += len(stack)
        else:
            count += 1
    return count, longest


def _members(collection: Any) -> Any:
    if isinstance(collection, np.ndarray):
        return collection.ravel().tolist()
    if isinstance(collection, dict):
        # An entry is one item, unless its key is large in itself.
        large_keys = [key for key in collection if _may_be_large(key)]
        return [*collection.values(), *large_keys]
    return collection


def _may_be_large(key: Any) -> bool:
    if isinstance(key, str | bytes):
        return len(key) >= _CHARACTERS_PER_ITEM
    return key.bit_length() >= 64 if isinstance(key, int) else isinstance(key, tuple)


def _are_small_numbers(members: Any) -> bool:
    kinds = set(map(type, members))
    if int not in kinds:
        return kinds <= _NUMBER_TYPES
    return kinds <= _NUMBER_TYPES and max(map(abs, members)) < 2**63


def _are_short_texts(members: Any) -> bool:
    return set(map(type, members)) == {str} and max(map(len, members)) < _CHARACTERS_PER_ITEM


def _range_length(numbers: range) -> int:
    """Return the length of a range, even one that is too long for `len`."""
    return max(0, -((numbers.start - numbers.stop) // numbers.step))


def _shape_size(shape: Sequence[int]) -> int:
    """Count the elements. An empty axis counts as 1, as summing over it leaves the other axes."""
    return math.prod(max(1, int(length)) for length in shape)


def _dtype_size(dtype: Any) -> int:
    """Return how many items one element of this type counts as."""
    element = np.dtype(dtype)
    length = int(element.itemsize)
    if element.kind == "U":
        return 1 + length // (4 * _CHARACTERS_PER_ITEM)
    return max(1, length // 16)


def _array_size(value: Any) -> int:
    """Return the size of a value as a numpy array, which pads each text to the longest."""
    count, longest = _count_items(value)
    if longest < _CHARACTERS_PER_ITEM or count > MAX_ITEMS:
        return count
    return int(np.array(value, dtype=object).size) * (1 + longest // _CHARACTERS_PER_ITEM)


def broadcast_size(*operands: Any) -> int:
    """Return the number of elements that numpy makes when it combines these operands."""
    arrays = [
        operand for operand in operands if isinstance(operand, np.ndarray | list | tuple | range)
    ]
    for array in arrays:
        if not isinstance(array, np.ndarray):
            check_size(_array_size(array))
    try:
        shapes = [np.shape(array) for array in arrays]
    except ValueError:
        return 0  # The operation itself will report that a list is ragged.
    size = 1
    for axis in range(1, max(map(len, shapes), default=0) + 1):
        lengths = {shape[-axis] for shape in shapes if len(shape) >= axis} - {1}
        if len(lengths) > 1:
            return 0  # The operation itself will report that the shapes do not fit.
        size *= max([1, *lengths])
    width = sum(_longest_text(operand) for operand in operands)
    return int(size * (1 + width // _CHARACTERS_PER_ITEM))


def _longest_text(operand: Any) -> int:
    if isinstance(operand, np.ndarray):
        return int(operand.itemsize) // 4 if operand.dtype.kind in "US" else 0
    return _count_items(operand)[1]


def indexed_size(array: Any, index: Any) -> int:
    """Return the size of `array[index]`, which lists of indices can make larger than the array."""
    basic_index: list[Any] = []  # The index, with each list replaced by a slice of length 1.
    index_lists: list[Any] = []
    for part in index if isinstance(index, tuple) else (index,):
        if isinstance(part, np.ndarray | list | tuple | range):
            check_size(_array_size(part))
            indices = np.asarray(part)
            axes = np.nonzero(indices) if indices.dtype == bool and indices.ndim else [indices]
            index_lists += axes
            basic_index += [slice(0, 1)] * len(axes)
        else:
            basic_index.append(part)
    if not index_lists:
        return 0
    return size_of(array[tuple(basic_index)]) * broadcast_size(*index_lists)


def format_width(specification: str) -> int:
    """Return the larger of the width and the precision in a format specification."""
    numbers = (digits.lstrip("0")[:20] for digits in re.findall(r"\d+", specification))
    return max((int(digits) for digits in numbers if digits), default=0)


def percent_size(template: str | bytes, values: Any) -> int:
    """Estimate the length of `template % values`."""
    text = template if isinstance(template, str) else template.decode("latin-1")
    size = 0
    for key, specification in _PERCENT_FIELD.findall(text):
        width = format_width(specification)
        if "*" in specification and isinstance(values, tuple):
            width = max([width, *(abs(value) for value in values[:100] if isinstance(value, int))])
        if key and isinstance(values, Mapping):
            width = max(width, size_of(values.get(key)))
        size += width
        if size > MAX_ITEMS:
            break
    if isinstance(values, Mapping) and "%(" in text:
        return size
    return max(size, size_of(values))


def _argument(arguments: Sequence[Any], keywords: Keywords, position: int, name: str) -> Any:
    """Return an argument that may be given by position or by name, or None if it is not given."""
    return arguments[position] if position < len(arguments) else keywords.get(name)


def text_method_size(text: str, name: str, arguments: Sequence[Any], keywords: Keywords) -> int:
    """Return the length of a string method's result, or 0 if it cannot far exceed the string."""
    match name, arguments:
        case (("center" | "ljust" | "rjust" | "zfill"), [width, *_]):
            return operator.index(width)
        case "replace", [str() as old, str() as new, *_]:
            times = text.count(old)
            max_times = _argument(arguments, keywords, 2, "count")
            if max_times is not None and max_times >= 0:
                times = min(times, max_times)
            return len(text) + times * (len(new) - len(old))
        case "join", [parts]:
            return sum(len(part) + len(text) for part in parts if isinstance(part, str)) - len(text)
    return 0


def numpy_call_size(function: Any, arguments: Sequence[Any], keywords: Keywords) -> float:
    """Return the size of the largest array that a numpy function or method would make."""
    name = function.__name__
    owner = getattr(function, "__self__", None)
    if isinstance(owner, np.ndarray | np.generic):
        arguments = (owner, *arguments)

    def argument(position: int, keyword: str) -> Any:
        return _argument(arguments, keywords, position, keyword)

    operands = (*arguments, *keywords.values())
    count: float
    dtype = keywords.get("dtype")
    if name in _SIZE_POSITION:
        count = _random_size(name, arguments, keywords)
    elif name == "arange":
        count = _arange_size(argument(0, "start"), argument(1, "stop"), argument(2, "step"))
    elif name == "linspace":
        points = argument(2, "num")
        ends = broadcast_size(argument(0, "start"), argument(1, "stop"))
        count = ends * (50 if points is None else operator.index(points))
        dtype = argument(5, "dtype")
    elif name == "clip" or isinstance(function, np.ufunc):
        count = broadcast_size(*operands)
    else:
        count = max(map(_array_size, operands), default=0)
        if name in ("array", "asarray", "astype"):
            dtype = argument(1, "dtype")
        elif name == "cumsum" and np.asarray(owner).dtype.kind in "OT":
            count *= count  # Each sum of texts or lists holds all that come before it.
    return count if dtype is None else count * _dtype_size(dtype)


def _random_size(name: str, arguments: Sequence[Any], keywords: Keywords) -> int:
    position = _SIZE_POSITION[name]
    shape = _argument(arguments, keywords, position, "size")
    count = 1
    if shape is not None:
        count = _shape_size(list(shape) if np.iterable(shape) else [shape])
    if name != "choice":
        named = [value for keyword, value in keywords.items() if keyword != "size"]
        return max(count, broadcast_size(*arguments[:position], *named))
    population = _argument(arguments, keywords, 0, "a")
    replaces = _argument(arguments, keywords, 2, "replace")
    if isinstance(population, int | np.integer):
        # Without replacement, numpy shuffles the whole population.
        return count if replaces is None or replaces else max(count, int(population))
    return max(_array_size(population), count * broadcast_size(" " * _longest_text(population)))


def _arange_size(start: Any, stop: Any, step: Any) -> float:
    if stop is None:
        start, stop = 0, start
    if step is None:
        step = 1
    try:
        return float((float(stop) - float(start or 0)) / float(step))
    except (TypeError, ValueError, ZeroDivisionError):
        return 0  # numpy will report what is wrong with them.
    except OverflowError:
        return math.inf
