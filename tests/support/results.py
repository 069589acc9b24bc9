"""Helpers for editing result files as people do, and for reading what the checks find."""

import csv
import io
import warnings

from cogbat import read_results
from support.harness import write

CLASSIC_HEADINGS = ["ExpID", "SubjID", "Session", "Task", "Block", "Rec", "Start", "Parms", "Time"]


def read_cells(dat):
    return list(csv.reader(io.StringIO(dat.read_text(encoding="utf-8")), delimiter="\t"))


def as_delimited_text(rows, **style):
    text = io.StringIO()
    csv.writer(text, **{"delimiter": "\t", **style}).writerows(rows)
    return text.getvalue()


def edit_cells(dat, where=lambda row: True, **values):
    """Edit a file's cells. A value may be a function of the row."""
    header, *rows = read_cells(dat)
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    for row in filter(where, rows):
        row |= {name: v(row) if callable(v) else v for name, v in values.items()}
    return write(
        dat, as_delimited_text([header, *(row.values() for row in rows)], lineterminator="\n")
    )


def mark_as_real(dat):
    """Remove the marks that show a file to be simulated."""
    return write(dat, dat.read_text().replace("\tsimulated\t", "\t.\t").replace("=yes", "=no"))


def read_quietly(*paths, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return read_results(paths, **options)


def messages_of(check, *paths, **options):
    """Return the messages of one check."""
    checks = read_quietly(*paths, **options).checks
    return checks[checks.Check == check].Message.tolist()


def values(frame, *names):
    """Return these columns as lists of rows, with None for missing values."""
    part = frame[list(names or frame.columns)].astype(object)
    return part.where(part.notna(), None).to_numpy().tolist()
