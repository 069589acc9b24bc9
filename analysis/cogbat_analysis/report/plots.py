"""Compute the data for the plots that a task declares, and for its response-time distribution."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cogbat_analysis.columns import TEXT, as_array, to_codes
from cogbat_analysis.grouping import natural_key
from cogbat_analysis.report.estimates import ReportFigure, display_unit
from cogbat_analysis.runs import TRIAL, Batch, NumpyArray, StoredRun, group_by_batch
from cogbat_analysis.tables.model import OutputField
from cogbat_analysis.tables.task_tables import TaskTables
from cogbat_analysis.trials import TrialGroups
from cogbat_core.task.analysis import Curve, Profile

_MAX_SERIES = 6
_MAX_CATEGORIES = 20
_MAX_BINS = 30
_MIN_RESPONSE_TIMES = 10


def is_share(field: OutputField) -> bool:
    """Return whether a measure is a proportion, going by its documented meaning."""
    return field.meaning.startswith("The share of") and not field.unit


def subject_codes(runs: Sequence[StoredRun]) -> NumpyArray:
    """Return an integer for each run that identifies its subject."""
    codes, _ = pd.factorize(pd.Series([run.tags.subject for run in runs]))
    return np.asarray(codes)


def convert_for_display(values: pd.DataFrame, title: str, field: OutputField) -> str:
    """Convert the `value` column to its display unit in place, and return the axis label."""
    unit, factor = display_unit(field.unit, values["value"].dropna())
    values["value"] *= factor
    return _axis_label(title, unit)


def _axis_label(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _session_series(runs: Sequence[StoredRun]) -> tuple[NumpyArray, list[str]]:
    """Return each run's series, and the series' names. Many sessions are pooled into ranges."""
    sessions = np.array([run.tags.session for run in runs])
    distinct = np.unique(sessions)
    spans = np.array_split(distinct, min(len(distinct), _MAX_SERIES))
    names = [
        f"Session {span[0]}" if len(span) == 1 else f"Sessions {span[0]}–{span[-1]}"
        for span in spans
    ]
    return np.searchsorted([span[-1] for span in spans], sessions), names


def run_curve(tables: TaskTables, curve: Curve, runs: Sequence[StoredRun]) -> ReportFigure:
    """Plot a measure against a column of the runs' summaries, such as the n-back level."""
    columns = tables.measures.run_values(runs, [str(curve.by), curve.measure])
    points = pd.DataFrame({"x": columns[str(curve.by)], "value": columns[curve.measure]})
    return _curve_figure(tables, curve, runs, points.assign(run=points.index), {})


def trial_curve(tables: TaskTables, curve: Curve, runs: Sequence[StoredRun]) -> ReportFigure | None:
    """Plot a measure against a property of the trials. Return None if that never varies."""
    per_batch = [
        _curve_points(curve, batch, positions, indices)
        for batch, (positions, indices) in group_by_batch(runs).items()
    ]
    points = pd.concat(per_batch, ignore_index=True)
    if points["x"].nunique() < 2:
        return None
    field = tables.fields.get(curve.by) if isinstance(curve.by, str) else None
    ticks = {}
    if field and field.kind is str:
        categories = sorted(points["x"].value_counts().index[:_MAX_CATEGORIES], key=natural_key)
        ticks = {float(x): name for x, name in enumerate(categories)}
        points["x"] = points["x"].map({name: x for x, name in ticks.items()})
    elif field:
        ticks = {float(code): name for code, name in field.codes.items()}
    return _curve_figure(tables, curve, runs, points.astype({"x": float, "run": int}), ticks)


def _curve_points(
    curve: Curve, batch: Batch, positions: NumpyArray, indices: NumpyArray
) -> pd.DataFrame:
    """Compute the curve's measure at each x, for the batch's runs with these indices.

    The result identifies each run by its entry in `positions`.
    """
    trials = TrialGroups(batch)
    xs = _trial_values(batch, curve.by) if isinstance(curve.by, str) else trials.apply(curve.by)
    x_codes, distinct_xs = pd.factorize(xs)
    position_by_index = np.full(len(batch.runs), -1)
    position_by_index[indices] = positions
    run_positions = position_by_index[batch.rows[TRIAL].run_indices]
    is_used = (run_positions >= 0) & (x_codes >= 0)
    if curve.where:
        is_used = is_used & trials.apply(curve.where)
    # Each combination of a run and an x becomes one group of trials.
    x_count = max(1, len(distinct_xs))
    trial_keys = run_positions[is_used] * x_count + x_codes[is_used]
    keys, group_numbers = np.unique(trial_keys, return_inverse=True)
    groups = np.full(len(run_positions), -1)
    groups[is_used] = group_numbers
    values = TrialGroups(batch, groups, len(keys)).measure(curve.measure)
    return pd.DataFrame({"run": keys // x_count, "x": distinct_xs[keys % x_count], "value": values})


def _curve_figure(
    tables: TaskTables,
    curve: Curve,
    runs: Sequence[StoredRun],
    points: pd.DataFrame,
    ticks: dict[float, str],
) -> ReportFigure:
    """Make a figure from points with the columns `x`, `value` and `run`, a position in `runs`."""
    series, names = _session_series(runs)
    values = points.assign(series=series[points["run"]], subject=subject_codes(runs)[points["run"]])
    field = tables.fields[curve.measure]
    title = tables.analysis.headlines.get(curve.measure, curve.measure)
    y_label = convert_for_display(values, title, field)
    return ReportFigure(
        curve.title, curve.axis, y_label, values, names, ticks, is_share=is_share(field)
    )


def profile_figure(
    tables: TaskTables, profile: Profile, runs: Sequence[StoredRun]
) -> ReportFigure | None:
    """Plot several measures side by side. Return None if none of them has a value."""
    columns = tables.measures.run_values(runs, list(profile.measures.values()))
    measures = {
        label: name for label, name in profile.measures.items() if not np.isnan(columns[name]).all()
    }
    if not measures:
        return None
    series, names = _session_series(runs)
    subjects = subject_codes(runs)
    values = pd.concat(
        pd.DataFrame({"series": series, "subject": subjects, "x": x, "value": columns[name]})
        for x, name in enumerate(measures.values())
    )
    first_field = tables.fields[next(iter(measures.values()))]
    y_label = convert_for_display(values, profile.axis, first_field)
    return ReportFigure(profile.title, "", y_label, values, names, dict(enumerate(measures)))


def response_time_distribution(
    tables: TaskTables, runs: Sequence[StoredRun]
) -> ReportFigure | None:
    """Plot the mean of the subjects' histograms. Return None if there are too few responses."""
    times, run_positions = _response_times(tables, runs)
    if len(times) < _MIN_RESPONSE_TIMES:
        return None
    low, lower_quartile, upper_quartile, high = np.quantile(times, [0.002, 0.25, 0.75, 0.998])
    # A few very slow responses would squeeze all others into one bin.
    high = min(high, upper_quartile + 5 * (upper_quartile - lower_quartile))
    if high <= low:
        return None
    series, names = _session_series(runs)
    bin_count = min(_MAX_BINS, 4 + round(0.8 * (len(times) / len(names)) ** 0.5))
    # There is one histogram for each combination of a subject and a series.
    histogram_by_run, keys = pd.factorize(subject_codes(runs) * len(names) + series)
    histograms = histogram_by_run[run_positions]
    bins = np.floor((times - low) / (high - low) * bin_count * 0.999999).astype(int)
    is_in_range = (bins >= 0) & (bins < bin_count)
    cells = histograms[is_in_range] * bin_count + bins[is_in_range]
    counts = np.bincount(cells, minlength=len(keys) * bin_count)
    totals = np.bincount(histograms, minlength=len(keys)).repeat(bin_count)
    centres = low + (np.arange(bin_count) + 0.5) * (high - low) / bin_count

    field = tables.fields.get(tables.layout.response_time or "")
    stored_unit = "s" if tables.analysis.response_times or not field else field.unit
    unit, factor = display_unit(stored_unit, pd.Series([upper_quartile]))
    values = pd.DataFrame(
        {
            "series": (keys % len(names)).repeat(bin_count),
            "subject": (keys // len(names)).repeat(bin_count),
            "x": np.tile(centres, len(keys)) * factor,
            "value": 100 * counts / np.where(totals, totals, np.nan),
        }
    )
    x_label = _axis_label("Response time", unit)
    if is_in_range.mean() < 0.9995:
        x_label += f"; {100 - 100 * is_in_range.mean():.1f}% lie outside"
    y_label = "Share of responses (%)"
    return ReportFigure(
        "Response-time distribution", x_label, y_label, values, names, is_distribution=True
    )


def _response_times(tables: TaskTables, runs: Sequence[StoredRun]) -> tuple[NumpyArray, NumpyArray]:
    """Return every response time, and the position in `runs` of the run that it belongs to."""
    time_chunks = []
    position_chunks = []
    for batch, (positions, indices) in group_by_batch(runs).items():
        analysis = batch.layout.analysis
        field = tables.fields.get(batch.layout.response_time or "")
        if analysis.response_times:
            batch_times = TrialGroups(batch).apply(analysis.response_times)
        elif field and field.kind is float and not analysis.formulas:
            batch_times = _trial_values(batch, field.name).astype(float)
        else:
            continue
        rows = batch.rows[TRIAL]
        time_chunks.append(batch_times[rows.row_indices(indices)].astype(np.float32))
        position_chunks.append(np.repeat(positions, rows.counts[indices]).astype(np.int32))
    times = np.concatenate([[], *time_chunks])
    run_positions = np.concatenate([[], *position_chunks]).astype(int)
    has_time = np.isfinite(times)
    return times[has_time], run_positions[has_time]


def _trial_values(batch: Batch, name: str) -> NumpyArray:
    """Return a trial column as numbers or as strings, with NaN for missing values."""
    table = batch.rows[TRIAL].table
    if name in table.column_names and table[name].type == TEXT:
        column = as_array(table[name])
        return np.array([*column.dictionary.to_pylist(), np.nan], dtype=object)[to_codes(column)]
    return np.asarray(TrialGroups(batch)[name])
