"""The report's plots, as SVG. Lines differ by dash and marker as well as by colour."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from myoloop_host.evaluation.figures import GRID_HZ
from myoloop_host.evaluation.study import PUBLISHED, Study

_WIDTH = 9.5
_LONGEST_TRACE_S = 90
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "myoloop",
    "text.parse_math": False,  # a name may hold $
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.handlelength": 3.5,
    "figure.constrained_layout.use": True,
}
_LINES: list[dict[str, Any]] = [
    {"color": "#0072b2", "linestyle": "-", "marker": "o"},
    {"color": "#d55e00", "linestyle": "--", "marker": "s"},
    {"color": "#000000", "linestyle": ":", "marker": "^"},
    {"color": "#009e73", "linestyle": "-.", "marker": "x"},
]
_PROTOCOLS = {
    "incremental": "incremental: retrained",
    "batch": "batch: never retrained",
    "afresh": "afresh: a new model each session",
}


def svg(draw: Callable[..., None], *arguments: Any) -> str:
    """Draws a plot as an element for an HTML page."""
    with matplotlib.rc_context(matplotlib.rcParamsDefault), warnings.catch_warnings():
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its own fonts
        figure, out = Figure((_WIDTH, 3.4)), io.StringIO()
        draw(figure, *arguments)
        figure.savefig(
            out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return re.sub(r'<g id="\w+"', "<g", out.getvalue()[out.getvalue().index("<svg") :])


def _legend(figure: Figure, axes: Any) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def traces(figure: Figure, study: Study, rows: np.ndarray) -> None:
    """Some rows of the main run, an output a panel."""
    timeline, main = study.timeline, next(iter(study.sent))
    rows = rows[: _LONGEST_TRACE_S * GRID_HZ : 2]
    time, target, cue = np.arange(len(rows)) * 2 / GRID_HZ, timeline.target.values, timeline.cue
    published = study.sent.get((PUBLISHED, *main[1:]))
    figure.set_figheight(0.9 + 0.85 * len(timeline.outputs))
    panels = figure.subplots(len(timeline.outputs), sharex=True, squeeze=False)[:, 0]
    for o, (axes, name) in enumerate(zip(panels, timeline.outputs, strict=True)):
        axes.fill_between(time, target[rows, o], color="#d4d4d4", linewidth=0, label="target")
        if not np.allclose(cue[rows], target[rows], equal_nan=True):
            axes.plot(time, cue[rows, o], "k--", linewidth=0.8, label="cue")
        if published is not None:
            axes.plot(time, published[rows, o], ":", color="#d55e00", linewidth=1, label=PUBLISHED)
        axes.plot(time, study.sent[main][rows, o], color="#00517f", linewidth=1.4, label=main[0])
        axes.set_ylabel(name, rotation=0, ha="right", va="center")
        axes.set_ylim(-1.05 if np.any(target[:, o] < 0) else -0.05, 1.05)
        axes.margins(x=0)
    panels[-1].set_xlabel("seconds")
    _legend(figure, panels[0])


def over_time(figure: Figure, study: Study, parts: str) -> None:
    """The error of each session or trial: a panel a method, and a line a protocol."""
    runs = [run for run in study.result["runs"] if run["cue"] == study.result["runs"][0]["cue"]]
    methods = list(dict.fromkeys(run["method"] for run in runs))
    panels = figure.subplots(1, len(methods), sharey=True, squeeze=False)[0]
    for run in runs:
        axes, way = panels[methods.index(run["method"])], run["protocol"]
        points = np.array([(entry[parts[:-1]], entry["nmse"]) for entry in run[parts]], float)
        line = _LINES[list(_PROTOCOLS).index(way)]
        axes.plot(*points[points[:, 0].argsort()].T, **line, markersize=4, label=_PROTOCOLS[way])
        axes.set(title=run["method"], xlabel=parts[:-1])
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        axes.grid(axis="y", color="#e4e4e4")
    panels[0].set_ylabel("nMSE")
    panels[0].set_ylim(0, 1.05 * panels[0].get_ylim()[1])
    _legend(figure, panels[0])


def confusion(figure: Figure, study: Study) -> None:
    """The size of each output during each movement, as asked for and as sent."""
    timeline, main = study.timeline, study.result["runs"][0]
    movements, outputs = list(main["confusion"]), timeline.outputs
    both = {"target": timeline.levels(timeline.target.values), main["method"]: main["confusion"]}
    figure.set_figheight(1.6 + 0.36 * len(movements))
    for axes, (title, levels) in zip(figure.subplots(1, 2, sharey=True), both.items(), strict=True):
        matrix = np.array(list(levels.values()))
        axes.pcolormesh(matrix, cmap="Greys", vmin=0, vmax=1, edgecolors="#cccccc", linewidth=0.3)
        for (row, column), level in np.ndenumerate(matrix):
            shade, size = "white" if level > 0.55 else "black", 10 if len(outputs) < 9 else 7
            axes.text(
                column + 0.5,
                row + 0.5,
                f"{level:.2f}",
                c=shade,
                size=size,
                ha="center",
                va="center",
            )
        axes.set_xticks(np.arange(len(outputs)) + 0.5, outputs, rotation=30, ha="right")
        axes.set_yticks(np.arange(len(movements)) + 0.5, movements)
        axes.set(title=title, xlabel="output", ylim=(len(movements), 0))
    figure.axes[0].set_ylabel("movement")


def by_features(figure: Figure, study: Study) -> None:
    """Curves with their spread over the draws, and a level line for a method with no draws."""
    entries, axes = study.result["by_features"], figure.subplots()
    counts = sorted({entry["features"] for entry in entries} - {None})
    for line, method in zip(_LINES, dict.fromkeys(e["method"] for e in entries), strict=False):
        points = [
            (e["features"], e["nmse"], e["nmse_sd"]) for e in entries if e["method"] == method
        ]
        features, errors, spreads = np.array(points, float).T
        if np.isnan(features[0]):
            axes.axhline(errors[0], color=line["color"], ls=line["linestyle"], label=method)
        else:
            axes.errorbar(features, errors, spreads, **line, capsize=3, label=method)
    axes.set(xscale="log", xlabel="random Fourier features", ylabel="nMSE")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set_xticks(counts, map(str, counts))
    axes.minorticks_off()
    _legend(figure, axes)
