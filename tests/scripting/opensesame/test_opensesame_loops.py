"""OpenSesame loops: their tables, orders, operations and constraints."""

from collections import Counter
from itertools import groupby
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_scripting.opensesame.items.loop_order import OrderConstraint, shuffle_with_constraints
from support.harness import cells, column
from support.opensesame import LOGGER, logged_values, run_osexp


def run_loop(lines, api=3, **values):
    text = "define loop main\n  set order sequential\n  run log\n  " + "\n  ".join(lines)
    return run_osexp(text, api=api, extra_script=LOGGER, **values)


SETCYCLE_LINES = [
    "setcycle 0 a 1",
    "setcycle 0 b x",
    "setcycle 1 a 3",
    "setcycle 1 b y",
    "setcycle 2 a 2",
    "setcycle 2 b z",
]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["set repeat 1.7"], "1x 3y 2z 1x 3y"),
        (["set cycles 2"], "1x 3y"),
        (["reverse"], "2z 3y 1x"),
        (["reverse a"], "2x 3y 1z"),
        (["sort a"], "1x 2y 3z"),
        (["sortby a"], "1x 2z 3y"),
        (["slice 1 3"], "3y 2z"),
        (["roll 1"], "2z 1x 3y"),
        (["roll -1 b"], "1y 3z 2x"),
        (["weight a"], "1x 3y 3y 3y 2z 2z"),
        (['setcycle 2 b ""', "fullfactorial"], "1x 3x 2x 1y 3y 2y"),
        (['set break_if "a == 2"'], "1x 3y"),
        (['set break_if "a != 3"', "set break_if_on_first no"], "1x 3y"),
        (['setcycle 1 b "=a * 2"', 'setcycle 2 b "[a][a]"'], "1x 36 222"),
    ],
)
def test_a_loops_settings_and_operations(lines, expected):
    rows = run_loop([*SETCYCLE_LINES, *lines]).trials
    assert ["".join(cells(row, "a b")) for row in rows] == expected.split()


def test_a_random_loop_runs_each_row_equally_often_and_follows_the_seed():
    first, again, other = (
        column(
            run_loop([*SETCYCLE_LINES, "set order random", "set repeat 5"], seed=seed).trials, "b"
        )
        for seed in (1, 1, 2)
    )
    assert Counter(first) == {"x": 5, "y": 5, "z": 5}
    assert first == again != other


@given(st.integers(2, 4), st.integers(2, 30), st.integers(1, 3), st.integers())
def test_a_constrained_shuffle_meets_maxrep_and_mindist(kinds, repeats, max_run, seed):
    rows = [{"k": n % kinds, "n": n} for n in range(kinds * repeats)]
    order = shuffle_with_constraints(rows, [OrderConstraint("k", "maxrep", max_run)], Random(seed))
    assert sorted(row["n"] for row in order) == list(range(len(rows)))
    assert max(len(list(streak)) for _, streak in groupby(row["k"] for row in order)) <= max_run
    order = shuffle_with_constraints(rows, [OrderConstraint("k", "mindist", kinds)], Random(seed))
    spaced = [row["k"] for row in order]
    assert all(len({*spaced[n : n + kinds]}) == kinds for n in range(len(rows) - kinds))


def test_a_table_comes_from_a_file_as_excel_saves_it():
    Path("t.csv").write_bytes("a;b\r\n0,5;größe\r\n2;x\r\n".encode("cp1252"))
    result = run_loop(["set source file", "set source_file t.csv"])
    assert logged_values(result, "a b") == ["0.5 größe", "2 x"]


def test_a_wrong_cycle_is_repeated_and_a_continuous_loop_resumes():
    result = run_osexp(
        """
        define sequence main
          run block
          run block
        define loop block
          set order sequential
          set continuous yes
          set break_if "n == 3"
          set break_if_on_first no
          setcycle 0 n 1
          setcycle 1 n 2
          setcycle 2 n 3
          run trial
        define sequence trial
          run key
          run again
          run log
        define keyboard_response key
        define repeat_cycle again
          set condition "response == 'x'"
        define logger log
          set auto_log no
          log n response
        """,
        *enumerate("xabc", 1),
    )
    assert logged_values(result, "n response") == ["1 x", "2 a", "3 b", "1 c"]
    assert "live_row" not in result.trials[0]
