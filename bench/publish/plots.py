"""The page's plots. The same results give the same bytes."""

from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from .. import targets
from ..results import Results, Row, grouped, label
from ..suites.chunks import ENGINES
from ..targets import Target

WIDTH = 8.5
# These stay apart for those who are colour-blind.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
# Below this, a growth of resident memory is not told from none, which a log scale cannot show.
LEAST_MB = 0.1


def in_logs(axes: Axes, *, y_too: bool) -> None:
    axes.set_xscale("log")
    if y_too:
        axes.set_yscale("log")
    for axis in (axes.xaxis, axes.yaxis) if y_too else (axes.xaxis,):
        axis.set_major_formatter(FuncFormatter(lambda number, _: f"{number:,g}"))
        axis.set_minor_locator(NullLocator())
        axis.grid(color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def key(name: str, marker: str, colour: str, joined: bool = False) -> Line2D:
    return Line2D([], [], marker=marker, color=colour, linewidth=1.5 * joined, label=name)


def ratios(results: Results, aims: list[Target], others: str) -> Figure | None:
    """A dot for each line that has a target, beside that target."""
    lines = [
        (f"{row['class'].text}: {label(row, *targets.LINE).removesuffix(' all')}", row, target)
        for target in aims
        for row in results.rows(target.table)
        if row["class"].text in target.classes and row[target.column].value
    ]
    if not lines:
        return None
    figure = Figure((WIDTH, 1.2 + 0.18 * len(lines)), layout="constrained")
    axes = figure.subplots()
    for place, (_, row, target) in enumerate(lines):
        ratio, wanted = row[target.column].value or 0, target.each or 0
        marker = ">" if row[target.column].is_lower_bound else "o"
        axes.plot([1, ratio], [place, place], color="0.8", linewidth=1)
        axes.plot([wanted, wanted], [place - 0.5, place + 0.5], color="black", linewidth=1)
        axes.plot(ratio, place, marker, color=COLOURS[ratio < wanted])
    in_logs(axes, y_too=False)
    axes.set_yticks(range(len(lines)), [name for name, _, _ in lines])
    axes.set(ylim=(len(lines), -1), xlabel=f"times as fast as {others}")
    keys = [key("meets its target", "o", COLOURS[0]), key("does not", "o", COLOURS[1])]
    keys += [key("lower bound", ">", "0.4"), key("target", "|", "black")]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure


def curve(axes: Axes, rows: list[Row], x: str, y: str, colour: str) -> None:
    least = LEAST_MB if y.endswith("MB") else 0
    known = [row for row in rows if row[y].value is not None]
    points = [(row[x].value or 0, max(row[y].value or 0, least)) for row in known]
    axes.plot([x for x, _ in points], [y for _, y in points], color=colour)
    for row, point in zip(known, points):
        axes.plot(*point, "^" if row[y].is_lower_bound else ".", color=colour, markersize=7)


def by_engine(rows: list[Row], x: str, x_label: str) -> Figure | None:
    """A column for each workload, with time above memory."""
    workloads = grouped(rows, "graph", "pattern")
    if not workloads:
        return None
    figure = Figure((WIDTH, 4.6), layout="constrained")
    grid = figure.subplots(2, len(workloads), squeeze=False, sharex=True, sharey="row")
    for (above, below), (name, group) in zip(grid.T, workloads.items()):
        above.set_title(name)
        below.set_xlabel(x_label)
        for axes, unit in ((above, "ms"), (below, "MB")):
            for engine, colour in zip(ENGINES, COLOURS):
                curve(axes, group, x, f"{engine} {unit}", colour)
            in_logs(axes, y_too=True)
    grid[0, 0].set_ylabel("ms")
    grid[1, 0].set_ylabel("MB")
    keys = [key(engine, ".", colour, joined=True) for engine, colour in zip(ENGINES, COLOURS)]
    keys.append(key("stopped at the time limit", "^", "0.4"))
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure


def growth(results: Results) -> Figure | None:
    lines = grouped(results.rows("growth"), "pattern", "sources")
    if not lines:
        return None
    figure = Figure((WIDTH, 3.2), layout="constrained")
    copies = sorted({row["copies"].value or 0 for row in results.rows("growth")})
    for axes, unit in zip(figure.subplots(1, 2), ("ms", "MB")):
        for rows, colour in zip(lines.values(), COLOURS):
            curve(axes, rows, "copies", unit, colour)
        in_logs(axes, y_too=True)
        axes.set(xticks=copies, xlabel="copies of ncbi_taxonomy", ylabel=unit)
    keys = [key(name, ".", colour, joined=True) for name, colour in zip(lines, COLOURS)]
    figure.legend(handles=keys, loc="outside right center", title="pattern, sources", frameon=False)
    return figure


# Each plot by name, with the words that stand for it.
PLOTS: dict[str, tuple[Callable[[Results], Figure | None], str]] = {
    "ratios": (
        lambda results: ratios(results, targets.PATTERNS, "the baseline"),
        "The ratio of each path query, beside its target",
    ),
    "peers": (
        lambda results: ratios(results, targets.PEERS, "DuckDB (sparse) or Datalog (keyed)"),
        "The ratio to DuckDB or Datalog of each sparse and keyed query, beside its target",
    ),
    "sources": (
        lambda results: by_engine(results.rows("sources"), "sources", "sources"),
        "Time and memory against the number of sources",
    ),
    "chunks": (
        lambda results: by_engine(results.rows("chunks"), "chunk", "sources in a chunk"),
        "Time and memory against the size of a chunk",
    ),
    "growth": (growth, "Time and memory against the size of the graph"),
}


def write(results: Results, docs: Path, template: str) -> dict[str, str]:
    """Returns the Markdown for each plot of a page, which is empty if there is nothing to draw."""
    shown = {}
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9}):
        for name, (draw, words) in PLOTS.items():
            if f"${name}_plot" not in template:
                continue
            path = f"images/performance-{name}.svg"
            if figure := draw(results):
                figure.savefig(docs / path, metadata={"Date": None, "Creator": None})
            else:
                (docs / path).unlink(missing_ok=True)
            shown[f"{name}_plot"] = f"![{words}]({path})" if figure else ""
    return shown
