"""Adding one edge to a large graph, against the same on a small one"""

import random
import statistics

import numpy as np

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..graphs import arrays
from ..measure import Series
from ..server import KEY, Server

GRAPHS = ("core", "ncbi_taxonomy")
EDGES_A_RUN = 200


def largest_hub(graph: arrays.Graph) -> tuple[int, int, str, int]:
    """The most edges that a node has of one type in one direction: their number, the node, the
    type, and which end the node is."""
    return max(
        (int(degrees.max()), int(degrees.argmax()), kind, end)
        for kind, ends in graph.edges.items()
        for end, degrees in enumerate(map(np.bincount, ends.T))
    )


def adding(ours: Server, graph: arrays.Graph, at_hub: bool) -> Series:
    """A run is the mean of many writes, so that an occasional dear one counts."""
    _, hub, kind, hub_end = largest_hub(graph)
    match = "MATCH (a), (b) WHERE id(a) = $a AND id(b) = $b"
    choices = random.Random(at_hub)

    def add_one() -> float:
        ends = [choices.randrange(graph.nodes) for _ in range(2)]
        if at_hub:
            ends[hub_end] = hub
        bound = f"CYPHER a={ends[0]} b={ends[1]} {match}"
        count = f"{bound} MATCH (a)-[r:{kind}]->(b) RETURN count(r)"
        _, [[before]], _ = ours.call("GRAPH.QUERY", KEY, count)
        seconds, _ = ours.timed("GRAPH.QUERY", KEY, f"{bound} CREATE (a)-[:{kind}]->(b)")
        measure.check(count, ours.call("GRAPH.QUERY", KEY, count)[1], [[before + 1]])
        return seconds

    return Series(lambda: statistics.mean(add_one() for _ in range(EDGES_A_RUN)))


def run(bench: Benchmark) -> None:
    if not bench.selects_together("storage", GRAPHS, "one-edge"):
        return
    figures = {"edges there": 0} | {f"{name} ms": 0 for name in GRAPHS} | {"large / small": 0}
    table = bench.table({"at": 16}, figures, "one edge")
    with server.ours(bench.options) as small, server.ours(bench.options) as large:
        loaded = [(ours, arrays.read(name)) for ours, name in zip((small, large), GRAPHS)]
        for ours, graph in loaded:
            ours.call("GRAPH.BULK", KEY, *graph.bulk_arguments())
        degree = cells.count(largest_hub(loaded[1][1])[0])
        for place, at_hub in {"random nodes": False, "the largest hub": True}.items():
            both = [adding(ours, graph, at_hub) for ours, graph in loaded]
            measure.alternate(bench.options, *both)
            times = map(cells.milliseconds, both)
            table.row(place, degree if at_hub else "-", *times, cells.ratio(both[1], both[0]))
