import csv
import io
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.results.reader import read_result_file
from support.harness import column, rows_of, snapshot, write


@pytest.fixture
def record(cogbat):
    """Add a short simulated run to a kiosk's folder, and return its file."""

    def run(kiosk="a", subject="S1", session=1, task="NBack"):
        dat = Path(kiosk, "Results", f"{task}-E-{subject}.dat")
        flags = {"NBack": "--trials 4 --targets 2", "DSPAN": "--cycles 1"}[task].split()
        tags = ("--experiment", "E", "--subject", subject, "--session", session)
        assert cogbat("run", task, *tags, *flags, "--simulate", "--output", dat).status == 0
        return dat

    return run


@pytest.fixture
def merge(cogbat):
    return lambda *paths: cogbat("merge", *paths, "--out", "out")


def table(dat):
    return list(csv.reader(io.StringIO(dat.read_text(encoding="utf-8")), delimiter="\t"))


def saved(rows, **style):
    text = io.StringIO()
    csv.writer(text, **{"delimiter": "\t", **style}).writerows(rows)
    return text.getvalue()


def test_one_table_for_each_task_with_every_record_in_order(record, merge):
    files = [record("b", "S2"), record("a", "S10"), record(task="DSPAN")]
    record("b", "S2", session=2)
    before = snapshot(".")
    ran = merge("a", "b")
    assert (ran.status, ran.err) == (0, "")
    assert sorted(path.name for path in Path("out").iterdir()) == ["DSPAN.tsv", "NBack.tsv"]
    assert rows_of("out/NBack.tsv") == rows_of(files[0]) + rows_of(files[1])
    assert Path("out/DSPAN.tsv").read_bytes() == files[2].read_bytes()
    assert before.items() <= snapshot(".").items()


def test_ids_stay_text(record, merge):
    for subject in ("007", "7", "1E3", "NA", "测试"):
        record(subject=subject)
    assert "007 and 7 look alike" in merge("a").err
    assert set(column(rows_of("out/NBack.tsv"), "SubjectID")) == {"007", "7", "1E3", "NA", "测试"}


def test_a_copy_counts_once_and_two_runs_with_the_same_tags_both_stay(record, merge):
    record("a")
    record("b")
    shutil.copytree("a", "copy")
    ran = merge("a", "b", "copy", "a")
    assert "Skipped 1 copied run" in ran.out
    assert "2 different runs have ExperimentID E, SubjectID S1, SessionID 1" in ran.err
    assert len(rows_of("out/NBack.tsv")) == 10


def test_aborted_runs_stay_out_and_runs_that_wait_for_their_file_come_in(record, merge):
    record()
    write("a/Results/Aborted/x.dat", record("b", "S2").read_bytes())
    write("a/Results/Journal/x.dat.r1.running", record("b", "S3").read_bytes())
    write("a/Results/Journal/x.dat.r2.finished", record("b", "S4").read_bytes())
    assert "Left out 1 file in Aborted" in merge("a").out
    assert set(column(rows_of("out/NBack.tsv"), "SubjectID")) == {"S1", "S4"}


SPREADSHEETS = {
    "Unicode text": lambda rows: saved(rows).encode("utf-16"),
    "CSV with a mark": lambda rows: saved(rows, delimiter=",").encode("utf-8-sig"),
    "all quoted": lambda rows: saved(rows, quoting=csv.QUOTE_ALL).encode(),
    "German CSV": lambda rows: saved(
        [[c.replace(".", ",") if c[:-7].lstrip("-").isdigit() else c for c in r] for r in rows],
        delimiter=";",
    ).encode("cp1252"),
    "a title and blanks": lambda rows: saved(
        [["My study"], [], *([*row, "", ""] for row in rows), *[[""] * 30] * 60]
    ).encode(),
}


@pytest.mark.parametrize("way", SPREADSHEETS)
def test_a_file_that_a_spreadsheet_saved_gives_the_same_table(way, record, merge):
    dat = record(subject="Zoë")
    write("b/back.dat", SPREADSHEETS[way](table(dat)))
    assert merge("b").status == 0
    assert Path("out/NBack.tsv").read_bytes() == dat.read_bytes()


def test_files_joined_end_to_end_are_read_each_by_its_own_header(record, merge):
    files = record(), record(task="DSPAN"), record(subject="S2")
    write("all.txt", b"".join(path.read_bytes() for path in files))
    assert merge("all.txt").status == 0
    assert rows_of("out/NBack.tsv") == rows_of(files[0]) + rows_of(files[2])
    assert rows_of("out/DSPAN.tsv") == rows_of(files[1])


def test_columns_are_matched_by_name_and_differences_reported(record, merge):
    record(), record(subject="S2")
    dat = record(subject="S3")
    original = rows_of(dat)
    notes = ["Note", "=sneezed", "", "", "", ""]
    write(dat, saved([note, *reversed(row)] for note, row in zip(notes, table(dat), strict=True)))
    assert "NBack-E-S3.dat has the extra column Note" in merge("a").err
    merged = rows_of("out/NBack.tsv")
    assert [row.pop("Note") for row in merged] == ["."] * 10 + ["'=sneezed"] + ["."] * 4
    assert merged[10:] == original


def test_of_two_copies_the_one_that_kept_its_digits_is_used(record, merge):
    dat = record("b")
    write("a/x.dat", saved([c[:-1] if "." in c[1:4] else c for c in r] for r in table(dat)))
    assert "the copy in b" in merge("a", "b").err
    assert Path("out/NBack.tsv").read_bytes() == dat.read_bytes()


def test_zeros_that_a_spreadsheet_dropped_are_reported(record, merge):
    dat = record(subject="007")
    write(dat, dat.read_text().replace("\t007\t", "\t7\t"))
    assert "named for subject 007, but its rows say 7" in merge("a").err


def test_a_torn_last_row_is_not_data(record, merge):
    dat = record()
    write(dat, dat.read_bytes()[:-60])
    assert "line 6 has" in merge("a").err
    assert len(rows_of("out/NBack.tsv")) == 4


def test_simulated_runs_among_real_ones_are_reported(record, merge):
    record()
    dat = record(subject="S2")
    write(dat, dat.read_text().replace("\tsimulated\t", "\t.\t"))
    assert "1 of 2 runs are simulated" in merge("a").err


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: "a shopping list", "is not a result file"),
        (lambda text: text.replace("format=1,", "format=2,"), "install a newer Cogbat"),
        (lambda text: text.replace("\tNBack\t", "\t../x\t"), "line 2: The TaskID '../x'"),
        (lambda text: text.replace("SessionID", "Visit"), "line 1: the header lacks SessionID"),
    ],
)
def test_a_bad_file_is_named_and_the_rest_are_merged(spoil, said, record, merge):
    good, bad = record(), record(subject="S2")
    write(bad, spoil(bad.read_text()))
    ran = merge("a")
    assert ran.status == 1
    assert f"Left out: {bad}" in ran.err
    assert said in ran.err
    assert rows_of("out/NBack.tsv") == rows_of(good)


def test_with_nothing_to_merge_nothing_is_written(merge):
    assert merge(".").refused("No completed runs")
    assert merge("nowhere").refused("There is no nowhere")
    assert not Path("out").exists()


def test_an_input_is_never_overwritten(record, merge):
    record()
    merge("a")
    assert merge("out/NBack.tsv").refused("is one of the files to merge")


@given(st.integers(0, 1500), st.integers(0, 40), st.text('\t\n",;.=x1é', max_size=6))
def test_damage_anywhere_is_read_or_refused_plainly(start, length, typed):
    text = (Path(__file__).parents[1] / "formats/1/Exp/Results/PVT-Exp-007.dat").read_text("utf-8")
    path = write("x.dat", text[:start] + typed + text[start + length :])
    try:
        said = {entry.line for entry in read_result_file(path)} <= set(range(2, 100))
    except CogbatError as error:
        said = str(error).startswith("x.dat")
    assert said
