"""A figure as SVG. Its text stays text, which the browser sets in any script."""

import io
import re
import textwrap
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from cogbat_analysis.report.estimates import Figure

# Okabe and Ito's, which people with any colour vision tell apart. The marks differ for print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#000000")
_MARKS = "os^Dv<>p"
_MOST_BARS = 24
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


def svg(figure: Figure, key: str) -> str:
    """`key` keeps its inner names apart from those of the page's other figures."""
    with mpl.rc_context(mpl.rcParamsDefault | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support .* natively")
        mpl.rcParams["svg.hashsalt"] = key
        canvas = Canvas((4.0, 2.9), layout="constrained")
        _draw(axes := canvas.add_subplot(), figure)
        _label(axes, figure)
        if len(figure.names) > 1 or figure.names[0].startswith("Slot"):
            columns = (
                3 if max(map(len, figure.names)) < 15 else 2 - (max(map(len, figure.names)) > 24)
            )
            columns = 2 if (len(figure.names), columns) == (4, 3) else columns
            canvas.legend(loc="outside upper center", ncols=columns, fontsize=8, columnspacing=1.2)
        canvas.savefig(text := io.StringIO(), format="svg")
    drawn = text.getvalue()
    drawn = re.sub(
        r"<(metadata|style)\b.*?</\1>", "", drawn[drawn.index("<svg") :], flags=re.DOTALL
    )
    return re.sub(r'(<g) id="[^"]*"| xmlns(?::xlink)?="http[^"]*"', r"\1", drawn)


def _draw(axes: Axes, figure: Figure) -> None:
    if figure.shows_subjects:
        lines = figure.values.dropna().groupby(["subject", "x"])["value"].mean()
        for _, line in lines.groupby(level="subject"):
            axes.plot(line.index.get_level_values("x"), line, color="#c3cad4", linewidth=0.6)
    xs = np.unique(figure.points["x"])
    gap = min(np.diff(xs).min(), np.ptp(xs) / 3) if len(xs) > 1 else 1
    has_bands = figure.is_distribution or (
        len(xs) * len(figure.names) > _MOST_BARS and not figure.ticks
    )
    for number, name in enumerate(figure.names):
        if not len(points := figure.points[figure.points["series"] == number]):
            continue
        x, mean, margin = (points[column].to_numpy(float) for column in ("x", "mean", "margin"))
        low, high = np.clip([mean - margin, mean + margin], *figure.limits)
        style: dict[str, Any] = {"color": _COLOURS[number], "label": name, "linewidth": 1.4}
        if has_bands and len(x) > 1:
            axes.plot(x, mean, marker=_MARKS[number], markersize=2.5 * (len(x) <= 40), **style)
            axes.fill_between(x, low, high, color=style["color"], alpha=0.13, lw=0)
        else:
            # Side by side, or the intervals would hide each other.
            x = x + (number - (len(figure.names) - 1) / 2) * gap * min(0.1, 0.4 / len(figure.names))
            axes.plot(x, mean, marker=_MARKS[number], markersize=4, **style)
            axes.vlines(x, low, high, color=style["color"], linewidth=1)


def _label(axes: Axes, figure: Figure) -> None:
    xs = np.unique(figure.points["x"])
    axes.set_xlabel(figure.x_axis)
    axes.set_ylabel(textwrap.fill(figure.y_axis[:90], 32))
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
