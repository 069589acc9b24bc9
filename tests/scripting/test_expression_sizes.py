"""An expression is refused before it builds too large a value, and works up to that limit."""

import tracemalloc

import numpy as np
import pytest

from cogbat_core.task.script import Location
from cogbat_scripting.expressions import Expression
from cogbat_scripting.limits import LimitError
from cogbat_scripting.psychopy import library
from support.harness import step_of, write
from support.imported import loop, osexp, part, psyexp
from support.scripts import problems_of, run_script

TOO_MANY_ITEMS = [
    "'x' * 1000001",
    "10 ** 10 * 'x'",
    "b'x' * np.array([10 ** 10])[0]",
    "'x' * 600000 + 'y' * 600000",
    "[[0] * 1000] * 1001",
    "['x' * 10 ** 6] * 10 ** 4",
    "[10 ** 4000] * 10 ** 6",
    "str([text, text] * 5000)",
    "[text for _ in range(10 ** 4)]",
    "{n: text for n in range(10 ** 4)}",
    "[1 for a in range(9999) for b in range(9999)]",
    "list(range(-10 ** 6, 10 ** 6))",
    "range(10 ** 30)",
    "sum([[0] * 1000 for _ in range(1000)], [1])",
    "text.replace('x', text)",
    "text.join(['a'] * 10 ** 4)",
    "text.join(str(n) for n in range(10 ** 4))",
    "'x'.center(np.array([10 ** 10])[0])",
    "max([10 ** 10], key='x'.zfill)",
    "f'{1:{10 ** 10}}'",
    "f'{1.5:.9999999999f}'",
    "f'{text}{text}'",
    "format(1, '9999999999')",
    "('{0}' * 10 ** 4).format(text)",
    "'{:{}}'.format(1, 10 ** 10)",
    "'%*d' % (10 ** 10, 1)",
    "'%(a)9999999999d' % {'a': 1}",
    "'%(a)s' * 10 ** 4 % {'a': text}",
    "'%999999d' * 10 ** 4 % ((1,) * 10 ** 4)",
    "np.random.random(1000001)",
    "random((10 ** 5, 10 ** 5))",
    "random((10 ** 10, 0))",
    "randint(0, 2, 10 ** 10)",
    "normal(size=[10 ** 5, 10 ** 5])",
    "np.random.uniform(row, column)",
    "randchoice(10 ** 10, 2, replace=False)",
    "randchoice([text], 10 ** 4)",
    "np.arange(1e10)",
    "np.arange(0, 1, 1e-10)",
    "linspace(row, row, 10 ** 5)",
    "row + column",
    "row < column",
    "column * list(range(10 ** 5))",
    "np.hypot(row, column)",
    "row.clip(column, 5)",
    "sum([row, column])",
    "divmod(row, column)",
    "row.reshape(1, -1)[[0] * 10 ** 5]",
    "column[column, row * 0]",
    "np.array([text] + [''] * 10 ** 4)",
    "np.array([1], dtype='U500000000')",
    "row.astype('U100000')",
    "np.array(['x'], dtype='O') * 10 ** 10",
]
TOO_MANY_DIGITS = [
    "9 ** 9 ** 9",
    "pow(10, 10 ** 10)",
    "10 ** 20000 * 10 ** 20000",
    "round(1, -10 ** 10)",
    "int('f' * 10 ** 5, 16)",
    "np.array([10 ** 30]) ** 10 ** 9",
]


def evaluate(source):
    names = library.global_names(library.shim_modules(None, (2025,)), 1, has_code=False)
    row = np.arange(10**5)
    names |= {"text": "x" * 10**6, "row": row, "column": row[:, None]}
    return Expression(source, Location("")).evaluate_guarded(names)


@pytest.mark.parametrize(
    ("source", "limit"),
    [(source, "1,000,000 items") for source in TOO_MANY_ITEMS]
    + [(source, "30,000 digits") for source in TOO_MANY_DIGITS]
    + [("[text[1:] for _ in range(10 ** 4)]", "20,000,000 items")],
)
def test_an_oversized_value_is_refused_before_it_is_allocated(source, limit):
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=f"over the limit of {limit}"):
            evaluate(source)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 100e6


def test_an_expression_that_would_search_for_hours_is_refused():
    with pytest.raises(LimitError, match="reading 200,000,000 items"):
        evaluate("['y' in text for _ in range(10 ** 6)]")


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("len('x' * 10 ** 6)", 10**6),
        ("len(['word'] * 10 ** 6)", 10**6),
        ("len([[0] * 1000] * 1000)", 1000),
        ("random((1000, 1000)).size", 10**6),
        ("len(f'{1:1000000}')", 10**6),
        ("list(range(2000000, 2000002))", [2000000, 2000001]),
        ("linspace(0, 4000000, 3).tolist()", [0, 2000000, 4000000]),
        ("randint(10 ** 9, 10 ** 9 + 1)", 10**9),
        ("'%*d|%5.1f%%' % (3, 7, 2.25)", "  7|  2.2%"),
        ("'%(a)s' % {'a': 1234567890}", "1234567890"),
        ("f'{2.5:>{2 + 3}.1f}{\"a\"!r}'", "  2.5'a'"),
        ("'{0[1]}-{x!r:>4}'.format([1, 2], x='b')", "2- 'b'"),
        ("'-'.join(str(n) for n in range(3))", "0-1-2"),
        ("'aaa'.replace('a', 'bb', 2)", "bbbba"),
        ("sum([[1], [2]], [0])", [0, 1, 2]),
        ("sorted(['bb', 'a'], key=len)", ["a", "bb"]),
        ("dict(zip('ab', [1, 2]))", {"a": 1, "b": 2}),
        ("[a * b for a, b in enumerate([5, 6], 1)]", [5, 12]),
        ("[*'abc'[::-1], *(1, 2)][1:4]", ["b", "a", 1]),
        ("1 < len('ab') < len('a') < 1 / 0", False),
        ("isinstance('a', str) and (-1) ** 10 ** 10", 1),
        ("round(1234, -2) + pow(2, 3) + divmod(7, 2)[1]", 1209),
        ("np.array([1, 2]).sum()", 3),
        ("np.array([1, 3]).mean() + np.array([1, 3]).std()", 3),
        ("np.array([1, 3]).any() and np.array([1, 3]).max()", 3),
        ("np.array([[1, 5], [2, 3]]).flatten().argmax()", 1),
        ("np.array([1.5, 2.5]).astype(int).cumsum().tolist()", [1, 3]),
        ("np.array([[1, 2], [3, 4]])[:, [1]].tolist()", [[2], [4]]),
        ("row[row < 2].tolist()", [0, 1]),
        ("(np.array([1, 2]) * [3, 4] + 0.5).tolist()", [3.5, 8.5]),
        ("2 in np.array([1, 2])", True),
        ("str(np.array([1, 2]))", "[1 2]"),
        ("repr(np.array([1, 2]))", "array([1, 2])"),
        ("f'{np.array([1, 2])}' + '%s' % np.array([3])", "[1 2][3]"),
    ],
)
def test_up_to_the_limit_an_expression_has_pythons_value(source, value):
    assert evaluate(source) == value


def shown(text):
    return [part("Text", "a", 0, 1, text=text)]


def test_an_arrays_method_works_in_a_run():
    result = run_script("own.psyexp", psyexp(r=shown("$str(np.array([1, 2]).sum())")))
    assert result.stage.seen[0][1].stimuli[0].text == "3"


def test_the_size_is_checked_for_each_row_without_a_run():
    write("rows.csv", "n\n5\n2000000\n")
    routine = [part("Text", "a", 0, 1, text="a", ori="$random(n)[0]")]
    [problem] = problems_of(
        "own.psyexp", psyexp(loop("l", "r", conditionsFile="rows.csv"), r=routine)
    )
    assert "'random(n)[0]'" in problem
    assert "over the limit of 1,000,000 items" in problem


def test_checking_the_size_does_not_change_a_cell():
    write("rows.csv", 'angles\n"[10, 20]"\n')
    routine = [part("Text", "a", 0, 1, text="a", ori="$angles.pop()")]
    step = step_of(
        "PsychoPy",
        file=write("own.psyexp", psyexp(loop("l", "r", conditionsFile="rows.csv"), r=routine)).name,
    )
    files = step.materials.files
    assert library.tables.import_conditions(files, "rows.csv") == [{"angles": [10, 20]}]


def test_with_code_the_limit_is_only_a_warning():
    routine = [part("Code", "code", Begin_Routine="x = 1"), *shown("$'x' * 10 ** 7")]
    write("own.psyexp", psyexp(r=routine))
    [diagnostic] = step_of("PsychoPy", file="own.psyexp", allow_code=True).diagnostics
    assert "over the limit of 1,000,000 items" in diagnostic.text


def test_opensesame_variables_cannot_double_without_end():
    doubling = "".join(f'set a{n} "[a{n - 1}][a{n - 1}]"\n' for n in range(1, 60))
    script = f'set a0 x\n{doubling}define sketchpad main\n  draw textline 0 0 "[a59]"'
    [problem] = problems_of("own.osexp", osexp(script, api=2))
    assert "over the limit of 1,000,000 items" in problem
