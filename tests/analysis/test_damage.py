"""Damage in one part of a result file does not lose the intact runs in it."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat import read_results
from support.harness import ROOT, column, rows_of, write
from support.results import read_quietly, values

NAMES = ("SubjectID", "SessionID", "RecNo", "Stimulus", "ResponseTime", "DPrime")


@pytest.fixture
def three_runs(record):
    """Return a file's lines: the header, and five for each of three sessions."""
    for session in (1, 2, 3):
        dat = record(subject="Zoë", session=session)
    return dat.read_bytes().splitlines(keepends=True)


def sessions_of(data, name="x.dat"):
    """Return the records of each session, and the problems that were reported."""
    results = read_quietly(write(name, data))
    rows = values(results["NBack"].records, *NAMES)
    return {n: [row for row in rows if row[1] == n] for n in (1, 2, 3)}, results.problems


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda part: bytes(len(part)),
        lambda part: part[:700] + bytes(300) + part[1000:],
        lambda part: part[:500] + bytes(range(256)) + part[500:],
        lambda part: part[:-40] + b"\xff\x02\n\xfe\xfd\n\x80\x03",
        lambda part: part.replace(b"\t1\t3\t.\t.\t", b"\t1\t3\t.\t.\tabc"),
        lambda part: part.replace(b"\t1\t3\t", b'\t1\t3\t"'),
        lambda part: part.replace(b"\n", b"", 1),
        lambda part: part.replace(b"\t2\tNBack\t1\t3", b"\t7\tNBack\t1\t3"),
        lambda part: part.replace(b"format=1,", b"format=9,"),
    ],
    ids=["wiped", "zeros", "bytes", "end", "cell", "quote", "joined", "tags", "newer"],
)
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_damage_in_the_second_run(three_runs, corrupt, line_end):
    intact, _ = sessions_of(b"".join(three_runs))
    before, second, after = (b"".join(three_runs[a:b]) for a, b in ((0, 6), (6, 11), (11, 16)))
    found, problems = sessions_of((before + corrupt(second) + after).replace(b"\n", line_end))
    assert (found[1], found[3]) == (intact[1], intact[3])
    assert all(row in intact[2] for row in found[2])
    assert "x.dat, line" in problems[0]


def test_a_wiped_header_is_rebuilt_from_the_task(three_runs):
    data = b"".join(three_runs)
    intact, _ = sessions_of(data)
    found, problems = sessions_of(bytes(512) + data[512:])
    assert (found[2], found[3]) == (intact[2], intact[3])
    assert "x.dat, line 1: it has zeros" in problems[0]
    assert "has lost its header" in " ".join(read_quietly("x.dat").checks.Message)


def test_zeros_in_a_file_that_was_saved_as_utf_16(three_runs):
    intact, _ = sessions_of(b"".join(three_runs))
    three_runs[8] = bytes(30) + b"\n"
    found, problems = sessions_of(b"".join(three_runs).decode().encode("utf-16"))
    assert (found[1], found[3], len(problems)) == (intact[1], intact[3], 1)


def test_zeros_within_one_text_cell_are_not_taken_for_text(three_runs):
    _, problems = sessions_of(b"".join(three_runs).replace(b"level=2", bytes(7), 1))
    assert "line 2: it has zeros" in problems[0]


def test_a_damaged_calibration_header_costs_no_run_and_damaged_runs_stop_no_subject(record, merge):
    dat = record(task="VisVig")
    size, data = len(rows_of(dat)), dat.read_bytes()
    write("b/x.dat", data.replace(b"130\t", b"1x0\t", 1))
    assert merge("b").status == 1
    assert len(rows_of("out/VisVig.tsv")) == size

    write(dat, data[:-100] + bytes(50) + data[-50:])
    record(task="VisVig", session=2)
    merge("a")
    assert column(rows_of("out/VisVig_runs.tsv"), "SessionID")[-1] == "2"


def test_an_error_in_every_row_is_reported_briefly():
    lines = (ROOT / "tests/formats/1/battery/Battery/Results/GramReason-Battery-S1.dat").read_text()
    write("a/x.dat", lines.replace("\tGramReason\t1\t", "\tGramReason\tone\t"))
    write("a/y.dat", lines)
    assert len(read_quietly("a").problems) == 21


SAMPLE = ROOT / "tests/formats/1/Exp/Results"


@given(st.data(), st.one_of(st.integers(1, 2000).map(bytes), st.binary(min_size=1, max_size=300)))
def test_any_bytes_anywhere_leave_the_runs_that_they_do_not_touch(data, noise):
    header, *lines = (SAMPLE / "NBack-Exp-007.dat").read_bytes().splitlines(keepends=True)
    run_id = lines[0].split(b"\t")[-3]
    runs = [
        b"".join(lines).replace(run_id, b"r%031d" % n).replace(b"007\t1\t", b"007\t%d\t" % n)
        for n in (1, 2, 3)
    ]
    intact, _ = sessions_of(header + b"".join(runs))
    start = data.draw(st.integers(0, len(runs[1]) - 2))
    noise = noise[: len(runs[1]) - 1 - start]
    runs[1] = runs[1][:start] + noise + runs[1][start + len(noise) :]
    found, _ = sessions_of(header + b"".join(runs))
    assert all(row in found[n] for n in (1, 3) for row in intact[n])


def test_a_damaged_log_keeps_its_other_rows(study):
    log = Path(study, "EveryTask.log")
    size, data = len(read_results(study).log), log.read_bytes()
    write(log, data[:5000] + bytes(10) + data[5010:])
    assert size - 2 <= len(read_quietly(study).log) < size


def test_a_truncated_line_that_the_next_run_continues(three_runs):
    three_runs[5] = three_runs[5][:40]
    found, problems = sessions_of(b"".join(three_runs))
    assert [len(rows) for rows in found.values()] == [4, 4, 5]
    assert "line 6: two records have run together" in problems[0]
