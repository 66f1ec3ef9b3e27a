"""Markdown tables, printed a row at a time."""

import os
import re
import statistics
import subprocess
from pathlib import Path

from .measure import Series


class Table:
    """Columns are given with their widths. Names are set left, and figures right."""

    rows_printed = 0

    def __init__(self, names: dict[str, int], figures: dict[str, int]) -> None:
        self.formats = [f"<{width}" for width in names.values()]
        self.formats += [f">{max(width, len(title))}" for title, width in figures.items()]
        print()
        self.print([*names, *figures])
        rules = ["-" * (int(form[1:]) - 1) + "-:"[form[0] == ">"] for form in self.formats]
        self.print(rules)

    def print(self, cells: list[str]) -> None:
        padded = (format(cell, form) for cell, form in zip(cells, self.formats, strict=True))
        print(f"| {' | '.join(padded)} |", flush=True)

    def row(self, *cells: str) -> None:
        Table.rows_printed += 1
        self.print(list(cells))


def machine() -> None:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    version = subprocess.check_output(["redis-server", "--version"], text=True).split(" sha")[0]
    cores = len(os.sched_getaffinity(0))
    print(f"{cores} cores of {models[0] if models else 'a CPU'}, {memory:.0f} GiB, {version}")


def figure(number: float | None) -> str:
    """Three significant digits, or all before the point."""
    if number is None:
        return "-"
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}".rstrip(".")


def milliseconds(series: Series | None) -> str:
    if series is None:
        return "-"
    return series.stopped or figure(series.median and series.median * 1e3)


def megabytes(count: int | None) -> str:
    return "-" if count is None else f"{count / 1e6:,.1f}"


def ratio(numerator: Series | None, denominator: Series) -> float | None:
    if numerator and numerator.median and denominator.median:
        return numerator.median / denominator.median
    return None


def summary(ratios: dict[str, list[float | None]]) -> None:
    """Prints each class over those of its lines that have a ratio."""
    known = {kind: [r for r in values if r] for kind, values in ratios.items()}
    if not any(known.values()):
        return
    table = Table({"class": 9}, {"lines": 8, "geometric mean": 0, "least": 7, "greatest": 0})
    for kind, values in known.items():
        if values:
            figures = (statistics.geometric_mean(values), min(values), max(values))
            table.row(kind, f"{len(values)} of {len(ratios[kind])}", *map(figure, figures))
