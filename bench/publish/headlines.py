"""The table at the top of each page, which the README gathers: each class by its fastest peer."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from .. import cells, targets
from ..cells import Cell
from ..results import Results, Row, label
from ..suites import joins, peers
from . import markdown

# For one line, how many times as fast we are as each peer.
Ratios = dict[str, Cell]

TITLES = ("workloads", "fastest peer", "lines", "times as fast", "at worst")
TABLE = re.compile(rf"^{re.escape(markdown.line(TITLES))}\n.*\n((?:\|.*\n)*)", re.MULTILINE)

CLASSES = {
    "path queries from all sources, with few ends each": ("sparse",),
    "the same with thousands of ends each": ("dense",),
    "path queries from few sources": ("few", "few-keyed"),
    "points-to, alias and value-flow analyses": ("keyed",),
}


def headline(workloads: str, lines: list[Ratios]) -> Row | None:
    """A peer that was stopped is named only if none finished."""
    least = [cells.least(list(ratios.values())) for ratios in lines]
    fastest = [
        (name, cell)
        for ratios, cell in zip(lines, least)
        for name in ratios
        if cell.value and ratios[name] is cell
    ]
    if not fastest:
        return None
    finished = [name for name, cell in fastest if not cell.is_lower_bound]
    names = Counter(finished or [name for name, _ in fastest]).most_common()
    known, mean, worst, _ = cells.spread(least)
    peer = Cell(", ".join(name for name, _ in names))
    return dict(zip(TITLES, (Cell(workloads), peer, known, mean, worst)))


def of_each(row: Row, names: Iterable[str]) -> Ratios:
    return {name: row[f"{name} ratio"] for name in names}


def path_queries(results: Results, classes: tuple[str, ...]) -> list[Ratios]:
    lines: dict[str, Ratios] = defaultdict(dict)
    for row in results.rows("patterns"):
        if row["class"].text in classes:
            lines[label(row, *targets.LINE)]["GraphBLAS"] = row["ratio"]
    for row in results.rows("peers"):
        if row["class"].text in classes:
            lines[label(row, *targets.LINE)] |= of_each(row, peers.PEERS)
    return list(lines.values())


def table(results: Results) -> str:
    def against(peer: str, name: str) -> list[Ratios]:
        return [{peer: row["ratio"]} for row in results.rows(name)]

    groups = {name: path_queries(results, classes) for name, classes in CLASSES.items()}
    groups |= {
        "joins in a social graph": [of_each(row, joins.PEERS) for row in results.rows("joins")],
        "a change of one edge, and the count after it": [
            {targets.DATAFLOW: cells.quotient(row["dataflow ms"], row["ms"])}
            for row in results.rows("upkeep")
        ],
        "the first count, before any change": against(targets.DATAFLOW, "upkeep costs"),
        "plain Cypher": against("FalkorDB", "cypher"),
        "small reads and writes": against("FalkorDB", "serving"),
    }
    return markdown.table(list(filter(None, map(headline, groups, groups.values()))))


def gathered(readme: str, pages: Iterable[Path]) -> str:
    """The README, with the rows that the pages have now."""
    found = (TABLE.search(page.read_text()) for page in pages if page.exists())
    rows = "".join(match[1] for match in found if match)
    return TABLE.sub(lambda match: match[0].removesuffix(match[1]) + rows, readme)
