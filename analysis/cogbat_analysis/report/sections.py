"""What the report shows of one task in one experiment."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cogbat_analysis.columns import TEXT, codes_of, texts_of, whole
from cogbat_analysis.report.estimates import Figure, over_subjects, shown_in, spelled
from cogbat_analysis.runs import TRIAL, Batch, Numbers, Run, by_batch, grouped, natural
from cogbat_analysis.tables.gathering import SUMMARY, gather
from cogbat_analysis.tables.model import Field
from cogbat_analysis.tables.of_tasks import TaskTables
from cogbat_analysis.trials import Grouped
from cogbat_core.task.analysis import Curve, Profile

_MOST_SERIES, _MOST_CATEGORIES, _MOST_STEPS, _MOST_HEADLINES = 6, 20, 8, 24
_BINS = 30


class Summary(NamedTuple):
    measure: str
    step: str
    mean: str
    interval: str
    subjects: int


def _axis(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _is_share(field: Field) -> bool:
    return field.meaning.startswith("The share of") and not field.unit


def _subjects(runs: Sequence[Run]) -> Numbers:
    return np.asarray(pd.factorize(pd.Series([run.tags.subject for run in runs]))[0])


def _by_session(runs: Sequence[Run]) -> tuple[Numbers, list[str]]:
    """Each run's series, and their names. Many sessions are taken a few at a time."""
    numbers = np.array([run.tags.session for run in runs])
    spans = np.array_split(held := np.unique(numbers), min(len(held), _MOST_SERIES))
    names = [f"Session {s[0]}" if len(s) == 1 else f"Sessions {s[0]}–{s[-1]}" for s in spans]
    return np.searchsorted([span[-1] for span in spans], numbers), names


class Section:
    def __init__(self, tables: TaskTables, runs: Sequence[Run]) -> None:
        self.tables, self.runs = tables, runs
        self.variant = runs[0].variant.lower()
        self.subjects = len({run.tags.subject for run in runs})
        slots = sorted(grouped(runs, lambda run: run.slot).items())
        self.unshown_steps = max(0, len(slots) - _MOST_STEPS)
        self._slots = dict(slots[:_MOST_STEPS])

    @cached_property
    def _steps(self) -> dict[int, str]:
        """What to call each slot: by the parameters that set it apart, if the task has several."""
        firsts = {slot: runs[0].settings for slot, runs in self._slots.items()}
        names = dict.fromkeys(name for settings in firsts.values() for name in settings)
        telling = [n for n in names if len({each.get(n) for each in firsts.values()}) > 1]
        telling = [n for n in telling if n not in self.tables.analysis.personal]
        # A word, such as a mode or a file, says more than a number.
        telling.sort(
            key=lambda n: not any(each.get(n, "")[:1].isalpha() for each in firsts.values())
        )
        if len(firsts) == 1:
            return dict.fromkeys(firsts, "")
        labels = {}
        for slot, runs in self._slots.items():
            labels[slot] = f"Slot {slot}"
            for name in telling[:1]:
                values = dict.fromkeys(run.settings.get(name, "")[:24] for run in runs)
                labels[slot] += f": {name} {' or '.join(list(values)[:3])}"
        return labels

    @cached_property
    def _headlines(self) -> list[Figure]:
        runs = [run for own in self._slots.values() for run in own]
        place = {"x": [run.tags.session for run in runs], "subject": _subjects(runs)}
        slots, figures = np.array([run.slot for run in runs]), []
        for headline in list(self.tables.measures.headlines(runs))[:_MOST_HEADLINES]:
            if (present := ~np.isnan(headline.values)).any():
                used = np.unique(slots[present])
                values = pd.DataFrame({**place, "value": headline.values})
                values["series"] = np.searchsorted(used, slots)
                y_axis = self._scale(values, headline.title, headline.field)
                names = [self._steps[slot] for slot in used]
                about = (headline.title, "Session", y_axis, values, names)
                figures.append(
                    Figure(*about, shows_subjects=True, is_share=_is_share(headline.field))
                )
        return figures

    def _scale(self, values: pd.DataFrame, title: str, field: Field) -> str:
        """Brings the values into the unit that they are shown in. Returns their axis."""
        unit, factor = shown_in(field.unit, values["value"].dropna())
        values["value"] *= factor
        return _axis(title, unit)

    def kinds(self) -> dict[str, list[str]]:
        """What the summaries say in words, such as that a list was for practice."""
        fields = {each.name: each for each in self.tables.summary_fields if each.kind is str}
        columns, _ = gather(self.runs, [SUMMARY], fields)
        found = {
            name: list(filter(None, dict.fromkeys(texts_of(columns[name])))) for name in fields
        }
        return {
            name: [fields[name].codes.get(value, value)[:80] for value in values]
            for name, values in found.items()
            if 0 < len(values) <= _MOST_STEPS and not name.startswith("Cal")
        }

    def summaries(self) -> Iterator[Summary]:
        for figure in self._headlines:
            for row in over_subjects(figure.values.assign(x=0)).to_dict("records"):
                step, span = (
                    figure.names[row["series"]],
                    figure.interval(row["mean"], row["margin"]),
                )
                yield Summary(figure.y_axis, step, spelled(row["mean"]), span, row["n"])

    def figures(self) -> list[Figure]:
        found = [each for each in self._headlines if each.points["x"].nunique() > 1]
        of_runs = {field.name for field in self.tables.own(SUMMARY)}
        of_runs -= {field.name for field in self.tables.own(TRIAL)}
        plots = self.tables.analysis.plots
        across = [plot for plot in plots if isinstance(plot, Curve) and plot.by in of_runs]
        found += map(self._across_runs, across)
        for slot, runs in self._slots.items():
            made = [
                self._curve(plot, runs) if isinstance(plot, Curve) else self._profile(plot, runs)
                for plot in plots
                if plot not in across
            ]
            for figure in filter(None, (*made, self._distribution(runs))):
                figure.title += f", {self._steps[slot]}" * bool(self._steps[slot])
                found.append(figure)
        return [each for each in found if len(each.points)]

    def _figure(
        self, plot: Curve, runs: Sequence[Run], rows: pd.DataFrame, ticks: dict[float, str]
    ) -> Figure:
        """`rows` has `x`, `value` and each one's `run`."""
        series, names = _by_session(runs)
        values = rows.assign(series=series[rows["run"]], subject=_subjects(runs)[rows["run"]])
        title = self.tables.analysis.headlines.get(plot.measure, plot.measure)
        y_axis = self._scale(values, title, self.tables.fields[plot.measure])
        is_share = _is_share(self.tables.fields[plot.measure])
        return Figure(plot.title, plot.axis, y_axis, values, names, ticks, is_share=is_share)

    def _across_runs(self, curve: Curve) -> Figure:
        found = self.tables.measures.of_runs(self.runs, [str(curve.by), curve.measure])
        rows = pd.DataFrame({"x": found[str(curve.by)], "value": found[curve.measure]})
        return self._figure(curve, self.runs, rows.assign(run=rows.index), {})

    def _curve(self, curve: Curve, runs: Sequence[Run]) -> Figure | None:
        rows = pd.concat(
            [_points(curve, batch, *places) for batch, places in by_batch(runs).items()],
            ignore_index=True,
        )
        if rows["x"].nunique() < 2:
            return None
        field = self.tables.fields.get(curve.by) if isinstance(curve.by, str) else None
        ticks = (
            {float(code): name for code, name in field.codes.items()}
            if field and field.kind is not str
            else {}
        )
        if field and field.kind is str:
            kept = sorted(rows["x"].value_counts().index[:_MOST_CATEGORIES], key=natural)
            rows["x"] = rows["x"].map({name: float(place) for place, name in enumerate(kept)})
            ticks = {float(place): name for place, name in enumerate(kept)}
        return self._figure(curve, runs, rows.astype({"x": float, "run": int}), ticks)

    def _profile(self, profile: Profile, runs: Sequence[Run]) -> Figure | None:
        found = self.tables.measures.of_runs(runs, list(profile.measures.values()))
        filled = {
            k: name for k, name in profile.measures.items() if not np.isnan(found[name]).all()
        }
        if not filled:
            return None
        series, names = _by_session(runs)
        who = {"series": series, "subject": _subjects(runs)}
        values = pd.concat(
            pd.DataFrame({**who, "x": place, "value": found[name]})
            for place, name in enumerate(filled.values())
        )
        y_axis = self._scale(values, profile.axis, self.tables.fields[next(iter(filled.values()))])
        return Figure(profile.title, "", y_axis, values, names, dict(enumerate(filled)))

    def _times(self, runs: Sequence[Run]) -> tuple[Numbers, Numbers]:
        """Every response time, and the place of its run."""
        times, owners = [], []
        for batch, (places, indices) in by_batch(runs).items():
            formula, rows = batch.layout.analysis.response_times, batch.rows[TRIAL]
            column = self.tables.fields.get(batch.layout.response_time or "")
            if formula:
                trials = Grouped(batch)
                own = trials.apply(formula)
            elif column and column.kind is float and not batch.layout.analysis.formulas:
                own = _numbers_or_text(batch, column.name).astype(float)
            else:
                continue
            times.append(own[rows.places(indices)].astype(np.float32))
            owners.append(np.repeat(places, rows.counts[indices]).astype(np.int32))
        every, whose = np.concatenate([[], *times]), np.concatenate([[], *owners]).astype(int)
        return every[np.isfinite(every)], whose[np.isfinite(every)]

    def _distribution(self, runs: Sequence[Run]) -> Figure | None:
        times, owners = self._times(runs)
        if len(times) < 10:
            return None
        low, lower, upper, high = np.quantile(times, [0.002, 0.25, 0.75, 0.998])
        # A few very slow responses would squeeze all others into one bin.
        if (high := min(high, upper + 5 * (upper - lower))) <= low:
            return None
        series, names = _by_session(runs)
        bins = min(_BINS, 4 + round(0.8 * (len(times) / len(names)) ** 0.5))
        groups, keys = pd.factorize(_subjects(runs) * len(names) + series)
        places = np.floor((times - low) / (high - low) * bins * 0.999999).astype(int)
        is_in = (places >= 0) & (places < bins)
        cells = np.bincount(
            groups[owners[is_in]] * bins + places[is_in], minlength=len(keys) * bins
        )
        totals = np.bincount(groups[owners], minlength=len(keys)).repeat(bins)
        column = self.tables.fields.get(self.tables.layout.response_time or "")
        unit = "s" if self.tables.analysis.response_times or not column else column.unit
        unit, factor = shown_in(unit, pd.Series([upper]))
        values = pd.DataFrame(
            {
                "series": (keys % len(names)).repeat(bins),
                "subject": (keys // len(names)).repeat(bins),
                "x": np.tile(low + (np.arange(bins) + 0.5) * (high - low) / bins, len(keys))
                * factor,
                "value": 100 * cells / np.where(totals, totals, np.nan),
            }
        )
        beyond = f"; {100 - 100 * is_in.mean():.1f}% lie outside" * bool(is_in.mean() < 0.9995)
        axes = (_axis("Response time", unit) + beyond, "Share of responses (%)")
        return Figure("Response-time distribution", *axes, values, names, is_distribution=True)


def _numbers_or_text(batch: Batch, name: str) -> Numbers:
    table = batch.rows[TRIAL].table
    if name in table.column_names and table[name].type == TEXT:
        column = whole(table[name])
        return np.array([*column.dictionary.to_pylist(), np.nan], dtype=object)[codes_of(column)]
    return np.asarray(Grouped(batch)[name])


def _points(curve: Curve, batch: Batch, places: Numbers, indices: Numbers) -> pd.DataFrame:
    """The measure for each of these runs at each x."""
    trials = Grouped(batch)
    xs = _numbers_or_text(batch, curve.by) if isinstance(curve.by, str) else trials.apply(curve.by)
    wanted = np.full(len(batch.runs), -1)
    wanted[indices] = places
    runs, (codes, values) = wanted[batch.rows[TRIAL].owners], pd.factorize(xs)
    is_in = (runs >= 0) & (codes >= 0) & (trials.apply(curve.where) if curve.where else True)
    groups, width = np.full(len(runs), -1), max(1, len(values))
    keys, groups[is_in] = np.unique(runs[is_in] * width + codes[is_in], return_inverse=True)
    measured = Grouped(batch, groups, len(keys)).measure(curve.measure)
    return pd.DataFrame({"run": keys // width, "x": values[keys % width], "value": measured})
