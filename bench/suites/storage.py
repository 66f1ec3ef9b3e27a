"""GRAPH.BULK, SAVE, restart and memory beside FalkorDB, one more edge, and RedisGraph's file"""

from collections import defaultdict

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..graphs import arrays
from ..server import KEY, Server
from . import one_edge, takeover

GRAPH = "ncbi_taxonomy"

Readings = dict[str, list[float]]


def life_cycle(
    system: Server, graph: arrays.Graph, times: Readings, sizes: Readings, is_first: bool
) -> None:
    """Loads a new server, saves it and restarts it. Memory is what the graph adds to it."""
    empty = system.memory()

    def weigh(when: str) -> None:
        for name, size in system.memory().items():
            sizes[f"{name} after {when}"].append(size - empty[name])

    seconds, reply = system.timed("GRAPH.BULK", KEY, *graph.bulk_arguments())
    created = f"{graph.nodes} nodes created, {graph.edge_count} edges created"
    measure.check("GRAPH.BULK", reply.decode(), created)
    times["GRAPH.BULK"].append(seconds)
    weigh("GRAPH.BULK")
    times["SAVE"].append(system.timed("SAVE")[0])
    seconds = system.restart()
    seconds += measure.timed_query(system, "MATCH (n) WHERE id(n) = 1 RETURN n.id", [[1]])
    times["restart"].append(seconds)
    weigh("restart")
    # What has come through all three steps was whole after each. Reading it takes FalkorDB
    # longer than the steps do, so that is done once.
    if is_first:
        measure.check_whole(system, graph)


def run(bench: Benchmark) -> None:
    if bench.selects("storage", GRAPH, "storage"):
        compare(bench, arrays.read(GRAPH))
    one_edge.run(bench)
    takeover.run(bench)


def compare(bench: Benchmark, graph: arrays.Graph) -> None:
    starters = server.ours, server.peer
    times: list[Readings] = [defaultdict(list) for _ in starters]
    sizes: list[Readings] = [defaultdict(list) for _ in starters]
    for turn in range(bench.options.runs):
        for start, its_times, its_sizes in zip(starters, times, sizes):
            with start(bench.options) as system:
                if system:
                    life_cycle(system, graph, its_times, its_sizes, is_first=turn == 0)
    table = bench.table({"step": 10}, {"ms": 7, "FalkorDB ms": 0, "ratio": 6})
    for step in times[0]:
        mine, theirs = (cells.median(readings[step], 1e3) for readings in times)
        table.row(step, mine, theirs, cells.quotient(theirs, mine))
    table = bench.table({"memory": 28}, {"MB": 6, "FalkorDB MB": 0, "share": 6}, "footprint")
    for name in sizes[0]:
        mine, theirs = (cells.median(readings[name], 1e-6) for readings in sizes)
        table.row(name, mine, theirs, cells.quotient(mine, theirs))
