"""Putting the report together."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cogbat_analysis.checks.of_attendance import Attendance, attendance
from cogbat_analysis.findings import Check, listed
from cogbat_analysis.formats.output import Output
from cogbat_analysis.report.drawing import svg
from cogbat_analysis.report.estimates import Figure, spelled
from cogbat_analysis.report.sections import Section
from cogbat_analysis.runs import grouped, natural
from cogbat_analysis.study import Study
from cogbat_analysis.tables.of_study import representatives
from cogbat_core import __version__
from cogbat_core.errors import counted
from cogbat_core.system.progress import Progress, ignore_progress

MOST_SUBJECTS, MOST_FINDINGS, MOST_NOTES, MOST_NUMBERS = 500, 200, 500, 300


class Visit(NamedTuple):
    session: int
    state: str
    lacking: str


class Roll(NamedTuple):
    experiment: str
    subjects: dict[str, list[Visit]]
    complete: int
    total: int


def write(study: Study, path: Path, progress: Progress = ignore_progress) -> None:
    out = Output(path.parent, study.inputs, progress)
    out.claim([path.name])
    pages = Environment(
        loader=PackageLoader("cogbat_analysis.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["counted"] = counted
    out.write(path.name, pages.get_template("page.html").render(_content(study, progress)))


def _content(study: Study, progress: Progress) -> dict[str, Any]:
    present = attendance(study.runs + study.left_out, study.log, study.plans)
    starts = sorted(run.start.date() for run in study.runs if run.start)
    all_simulated = all(run.simulated for run in study.runs)
    sections = [
        (experiment, Section(task, runs))
        for task in study.tasks
        for (experiment, _), runs in grouped(
            (run for run in representatives(task.runs) if run.simulated == all_simulated),
            lambda run: (run.tags.experiment, run.variant),
        ).items()
    ]
    sections.sort(key=lambda each: natural(each[0]))
    unmade = {Check.LATENCY, Check.SELFTEST, Check.UNFIT}
    unmade |= set() if study.log else {Check.NO_DATA, Check.NOT_LOGGED}
    drawn = []
    for number, (experiment, section) in enumerate(sections, 1):
        figures = [_drawn(each, f"{number}-{n}") for n, each in enumerate(section.figures())]
        drawn.append((experiment, section, figures))
        progress("Drawing", number, len(sections))
    return {
        "title": listed(sorted(present, key=natural), 3),
        "version": __version__,
        "made": f"{datetime.now().astimezone():%Y-%m-%d %H:%M}",
        "days": list(dict.fromkeys([*starts[:1], *starts[-1:]])),
        "files": study.files,
        "counts": {
            "subject": len({run.tags[:2] for run in study.runs}),
            "session": len({run.tags[:3] for run in study.runs}),
            "run": len(study.runs),
            "trial": sum(run.trials for run in study.runs),
        },
        "all_simulated": all_simulated,
        "some_simulated": any(run.simulated for run in study.runs),
        "subtracted": any(run.subtracted for run in study.runs),
        "problems": len(study.problems),
        "rolls": [_roll(name, present[name]) for name in sorted(present, key=natural)],
        "findings": grouped(study.findings, lambda each: each.check),
        "checks": [check for check in Check if check not in unmade],
        "notes": [entry for entry in study.log if entry.note],
        "sections": drawn,
        "most_findings": MOST_FINDINGS,
        "most_notes": MOST_NOTES,
    }


def _roll(experiment: str, present: Attendance) -> Roll:
    def visits(subject: str) -> Iterator[Visit]:
        for session in sorted({*present.subjects[subject], *present.due(subject)}):
            if session not in present.subjects[subject]:
                yield Visit(session, "absent", "")
            else:
                lacking = listed(present.lacking(subject, session), 4)
                lacking = lacking if present.subjects[subject][session] else "every task"
                yield Visit(session, "partial" if lacking else "done", lacking)

    rows = {subject: list(visits(subject)) for subject in sorted(present.subjects, key=natural)}
    behind = {s: row for s, row in rows.items() if any(visit.state != "done" for visit in row)}
    shown = rows if len(rows) <= MOST_SUBJECTS else dict(list(behind.items())[:MOST_SUBJECTS])
    return Roll(experiment, shown, len(rows) - len(behind), len(rows))


def _drawn(figure: Figure, key: str) -> dict[str, Any]:
    points = figure.points.to_dict("records") * (len(figure.points) <= MOST_NUMBERS)
    numbers = [
        (
            figure.names[point["series"]],
            figure.ticks.get(point["x"], f"{point['x']:g}"),
            spelled(point["mean"]),
            figure.interval(point["mean"], point["margin"]),
            point["n"],
        )
        for point in points
        if not figure.is_distribution
    ]
    # matplotlib has escaped the text in it.
    return {"figure": figure, "svg": Markup(svg(figure, key)), "numbers": numbers}
