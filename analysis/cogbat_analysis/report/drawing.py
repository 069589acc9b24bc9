"""Draw a figure as SVG. Labels stay as text, so the browser can render any writing system."""

import io
import re
import textwrap
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cogbat_analysis.report.estimates import ReportFigure

# The Okabe-Ito palette, which suits colour-blind readers. The markers also differ, for printing.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#000000")
_MARKERS = "os^Dv<>p"
_MAX_ERROR_BARS = 24
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.edgecolor": "#8a94a3",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "xtick.color": "#4a5361",
    "ytick.color": "#4a5361",
    "legend.frameon": False,
}


def to_svg(figure: ReportFigure, key: str) -> str:
    """Draw a figure for embedding. `key` keeps its element IDs distinct from other figures'."""
    buffer = io.StringIO()
    with mpl.rc_context(mpl.rcParamsDefault | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support .* natively")
        mpl.rcParams["svg.hashsalt"] = key
        canvas = Figure((4.0, 2.9), layout="constrained")
        axes = canvas.add_subplot()
        _draw_series(axes, figure)
        _label_axes(axes, figure)
        if len(figure.series_names) > 1 or figure.series_names[0].startswith("Slot"):
            columns = _legend_columns(figure.series_names)
            canvas.legend(loc="outside upper center", ncols=columns, fontsize=8, columnspacing=1.2)
        canvas.savefig(buffer, format="svg")
    # Remove what is not needed inside a page: the prologue, styles, group IDs and namespaces.
    svg = buffer.getvalue()
    svg = re.sub(r"<(metadata|style)\b.*?</\1>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return re.sub(r'(<g) id="[^"]*"| xmlns(?::xlink)?="http[^"]*"', r"\1", svg)


def _legend_columns(names: list[str]) -> int:
    longest = max(map(len, names))
    if longest > 24:
        return 1
    return 2 if longest >= 15 or len(names) == 4 else 3


def _draw_series(axes: Axes, figure: ReportFigure) -> None:
    if figure.shows_subjects:
        lines = figure.values.dropna().groupby(["subject", "x"])["value"].mean()
        for _, line in lines.groupby(level="subject"):
            axes.plot(line.index.get_level_values("x"), line, color="#c3cad4", linewidth=0.6)
    xs = np.unique(figure.points["x"])
    gap = min(np.diff(xs).min(), np.ptp(xs) / 3) if len(xs) > 1 else 1
    has_bands = figure.is_distribution or (
        len(xs) * len(figure.series_names) > _MAX_ERROR_BARS and not figure.ticks
    )
    for number, name in enumerate(figure.series_names):
        points = figure.points[figure.points["series"] == number]
        if points.empty:
            continue
        x, mean, margin = (points[column].to_numpy(float) for column in ("x", "mean", "margin"))
        low, high = np.clip([mean - margin, mean + margin], *figure.limits)
        style: dict[str, Any] = {"color": _COLOURS[number], "label": name, "linewidth": 1.4}
        if has_bands and len(x) > 1:
            marker_size = 2.5 if len(x) <= 40 else 0
            axes.plot(x, mean, marker=_MARKERS[number], markersize=marker_size, **style)
            axes.fill_between(x, low, high, color=style["color"], alpha=0.13, lw=0)
        else:
            # Shift the series sideways, so that their error bars do not hide each other.
            steps_from_centre = number - (len(figure.series_names) - 1) / 2
            x = x + steps_from_centre * gap * min(0.1, 0.4 / len(figure.series_names))
            axes.plot(x, mean, marker=_MARKERS[number], markersize=4, **style)
            axes.vlines(x, low, high, color=style["color"], linewidth=1)


def _label_axes(axes: Axes, figure: ReportFigure) -> None:
    xs = np.unique(figure.points["x"])
    axes.set_xlabel(figure.x_label)
    axes.set_ylabel(textwrap.fill(figure.y_label[:90], 32))
    if figure.is_distribution:
        axes.set_ylim(bottom=0)
    elif figure.ticks:
        names = [textwrap.shorten(name, 24, placeholder="…") for name in figure.ticks.values()]
        is_crowded = len(names) * max(map(len, names)) > 42
        slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(list(figure.ticks), names, fontsize=8, **(slant if is_crowded else {}))
    elif len(xs) <= 12:
        axes.set_xticks(xs, [f"{x:g}" for x in xs])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    if len(xs) == 1:
        axes.set_xlim(xs[0] - 1, xs[0] + 1)
    elif not figure.is_distribution:
        axes.margins(x=0.25 / len(xs))
