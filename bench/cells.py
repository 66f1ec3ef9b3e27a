"""The cells of the benchmark's tables: a measured value, with the text that shows it."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from .measure import Series, Stopped


@dataclass(frozen=True)
class Cell:
    text: str
    value: float | None = None
    # The run met a limit, so the true value is greater.
    is_lower_bound: bool = False
    # What the value is the median of.
    runs: Sequence[float] = ()


BLANK = Cell("-")


def rounded(number: float) -> str:
    """Three significant digits, or all before the point."""
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}".rstrip(".")


def bounded(text: str, value: float, is_lower_bound: bool) -> Cell:
    return Cell(f"over {text}" if is_lower_bound else text, value, is_lower_bound)


def figure(number: float | None, is_lower_bound: bool = False) -> Cell:
    return BLANK if number is None else bounded(rounded(number), number, is_lower_bound)


def count(number: int) -> Cell:
    return Cell(f"{number:,}", number)


def megabytes(size: float | None, is_lower_bound: bool = False) -> Cell:
    return BLANK if size is None else bounded(f"{size / 1e6:,.1f}", size / 1e6, is_lower_bound)


def median(runs: Sequence[float], scale: float = 1) -> Cell:
    if not runs:
        return BLANK
    scaled = [run * scale for run in runs]
    middle = statistics.median(scaled)
    return Cell(rounded(middle), middle, runs=scaled)


def stopped(stop: Stopped) -> Cell:
    return Cell(str(stop), stop.seconds and stop.seconds * 1e3, stop.seconds is not None)


def milliseconds(series: Series | None) -> Cell:
    if series is None:
        return BLANK
    return stopped(series.stopped) if series.stopped else median(series.times, 1e3)


def quotient(numerator: Cell, denominator: Cell) -> Cell:
    if numerator.value is None or not denominator.value or denominator.is_lower_bound:
        return BLANK
    return figure(numerator.value / denominator.value, numerator.is_lower_bound)


def ratio(numerator: Series | None, denominator: Series | None) -> Cell:
    return quotient(milliseconds(numerator), milliseconds(denominator))


def ascending(cells: Sequence[Cell]) -> list[Cell]:
    """Leaves out the cells that have no value."""
    return sorted((cell for cell in cells if cell.value), key=lambda cell: cell.value or 0)


def least(cells: Sequence[Cell]) -> Cell:
    """If none has a value, the first says why."""
    return [*ascending(cells), *cells, BLANK][0]


def geometric_mean(cells: Sequence[Cell]) -> Cell:
    values = [cell.value for cell in cells if cell.value]
    if not values:
        return BLANK
    return figure(statistics.geometric_mean(values), any(cell.is_lower_bound for cell in cells))


SPREAD = {"lines": 8, "geometric mean": 0, "least": 10, "greatest": 10}


def spread(ratios: Sequence[Cell]) -> list[Cell]:
    """The columns of `SPREAD`, over the lines that have a ratio."""
    known = ascending(ratios)
    extremes = [known[0], known[-1]] if known else [BLANK, BLANK]
    return [Cell(f"{len(known)} of {len(ratios)}"), geometric_mean(known), *extremes]
