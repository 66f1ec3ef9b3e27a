"""The timings of the benchmark's suite `python`, which runs this beside the package's libraries.

Given a number of edges and of runs, it prints a line of JSON for each workload.
"""

from __future__ import annotations

import gc
import json
import random
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import networkx
import pandas

from cfpq_graph import Graph

EDGES_A_NODE = 10
TYPES = ["assign", "load", "store", "call"]

Edge = tuple[int, int, str]


def random_edges(count: int) -> list[Edge]:
    """No two have the same ends, so that every kind of graph holds them all."""
    draw, nodes = random.Random(1), count // EDGES_A_NODE
    return [
        (*divmod(ends, nodes), draw.choice(TYPES)) for ends in draw.sample(range(nodes**2), count)
    ]


def report(name: str, count: int, runs: int, *calls: Callable[[], int]) -> None:
    """Runs the calls in turns. Each must give `count`."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(runs):
        for call, seconds in zip(calls, times):
            start = time.perf_counter()
            found = call()
            seconds.append(time.perf_counter() - start)
            if found != count:
                sys.exit(f"{name} gave {found}, and the right answer is {count}")
    print(json.dumps({"name": name, "count": count, "seconds": times}), flush=True)


def networks(edges: list[Edge]) -> Iterator[tuple[str, Any]]:
    for kind in [networkx.MultiDiGraph, networkx.DiGraph]:
        yield kind.__name__, kind((a, b, {"label": label}) for a, b, label in edges)
    named = ((f"n{a}", f"n{b}", {"label": label, "weight": a / 7}) for a, b, label in edges)
    yield "MultiDiGraph, str ids, weights", networkx.MultiDiGraph(named)


def iterate(network: Any) -> int:
    count = 0
    for count, (_source, _target, _attributes) in enumerate(network.edges(data=True), 1):
        pass
    return count


def time_loading(edges: list[Edge], runs: int) -> None:
    for name, network in networks(edges):
        calls = [lambda: Graph.from_networkx(network).edge_count, lambda: iterate(network)]
        report(name, len(edges), runs, *calls)


def time_rows(edges: list[Edge], runs: int) -> None:
    graph = Graph.from_edges(pandas.DataFrame(edges, columns=["from", "to", "type"]))
    leaving = Counter(a for a, _, _ in edges)
    # A path does not take a loop twice.
    rows = sum(leaving[b] - (a == b) for a, b, _ in edges)
    numbers = f"UNWIND range(1, {len(edges) // 100}) AS a UNWIND range(1, 1000) AS b RETURN a, b"
    for name, query, count in [
        ("numbers", numbers, len(edges) * 10),
        ("two steps", "MATCH (a)-->()-->(b) RETURN a.id, b.id", rows),
    ]:
        result = graph.query(query)
        calls = [lambda: len(graph.query(query).to_pandas()), lambda: len(result.to_pandas())]
        report(name, count, runs, *calls)


if __name__ == "__main__":
    # It would only slow down the making of the graphs, and the loops that are compared with.
    gc.disable()
    size, runs = map(int, sys.argv[1:])
    for suite in (time_loading, time_rows):
        suite(random_edges(size), runs)
