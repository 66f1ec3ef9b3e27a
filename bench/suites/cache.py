"""A repeated query, after a write to an unrelated type, against its cold run"""

from dataclasses import replace

from .. import contrast, measure, targets, workloads
from ..benchmark import Benchmark
from ..measure import Series
from ..server import KEY, Server
from ..workloads import Workload

WRITE = "MATCH (a), (b) WHERE id(a) = 0 AND id(b) = 1 CREATE (a)-[r:unrelated]->(b) RETURN count(r)"


def repeated(ours: Server, workload: Workload) -> Series:
    query = workload.query("count(*)")

    def ask() -> float:
        seconds, (_, rows, _) = ours.timed("GRAPH.QUERY", KEY, query)
        measure.check(query, rows, [[workload.pairs]])
        return seconds

    def write_and_ask() -> float:
        measure.timed_query(ours, WRITE, [[1]])
        return ask()

    ask()
    return Series(write_and_ask)


def run(bench: Benchmark) -> None:
    sides = {"cold": bench.options, "repeated": replace(bench.options, cached=True)}
    contrast.run(bench, workloads.listed(), sides, lambda _: targets.CACHED_OVER_MS, repeated)
