"""Cost against the length of a query"""

from collections.abc import Callable
from functools import partial

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..cells import milliseconds
from ..measure import Series


def create(size: int) -> str:
    patterns = ", ".join(f"(n{i}:A {{i: {i}}})-[:R]->(:B)" for i in range(size))
    return f"CREATE {patterns} RETURN n{size - 1}.i + 1"


def parameter(size: int) -> str:
    rows = ",".join(f'{{id: {i}, name: "the name of the row {i:09}"}}' for i in range(size))
    return f"CYPHER rows=[{rows}] UNWIND $rows AS row RETURN count(row.name)"


def operators(size: int) -> str:
    return "WITH 1 AS one RETURN " + " + ".join(["one"] * size)


# Each makes a query that answers its own size, and is given with the larger of two sizes.
QUERIES: dict[str, tuple[Callable[[int], str], int]] = {
    "create": (create, 100_000),
    "parameter": (parameter, 1_000_000),
    "operators": (operators, 1_000_000),
}


def on_new_graph(ours: server.Server, query: str, size: int) -> float:
    ours.clear()
    return measure.timed_query(ours, query, [[size]])


def run(bench: Benchmark) -> None:
    figures = {"items": 9, "MB of text": 0, "ms": 7, "ms for a tenth": 0, "ratio": 6}
    table = bench.table({"query": 10}, figures)
    with server.ours(bench.options) as ours:
        for name, (make, size) in QUERIES.items():
            if bench.selects("sizes", "empty", name):
                queries = {items: make(items) for items in (size, size // 10)}
                large, small = (
                    Series(partial(on_new_graph, ours, query, items))
                    for items, query in queries.items()
                )
                measure.alternate(bench.options, large, small)
                times = map(milliseconds, (large, small))
                text = cells.megabytes(len(queries[size]))
                table.row(name, cells.count(size), text, *times, cells.ratio(large, small))
