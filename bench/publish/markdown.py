"""Saved rows as the tables of a page."""

from collections.abc import Iterable

from .. import cells
from ..cells import Cell
from ..results import Row, grouped

NOT_MEASURED = "This run did not measure it."


def line(texts: Iterable[str]) -> str:
    return f"| {' | '.join(texts)} |"


def table(rows: list[Row]) -> str:
    """A column that holds a number is set right."""
    if not rows:
        return NOT_MEASURED
    titles = list(rows[0])
    numeric = [any(row[title].value is not None for row in rows) for title in titles]
    lines = [titles, ["---:" if is_numeric else "---" for is_numeric in numeric]]
    lines += [[row[title].text for title in titles] for row in rows]
    return "\n".join(map(line, lines))


def spread_by_class(rows: list[Row], column: str) -> list[Row]:
    return [
        {"class": Cell(kind)} | dict(zip(cells.SPREAD, cells.spread(column_of(group, column))))
        for kind, group in grouped(rows, "class").items()
    ]


def column_of(rows: list[Row], title: str) -> list[Cell]:
    return [row[title] for row in rows]


def bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {item}" for item in items)
