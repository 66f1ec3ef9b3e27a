"""Cost against the size of the graph, up to ten times ncbi_taxonomy"""

from dataclasses import replace

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..graphs import arrays
from ..server import KEY

GRAPH = "ncbi_taxonomy"
COPIES = (1, 2, 5, 10)


def run(bench: Benchmark) -> None:
    """The copies are disjoint and have the same `id`s, so the answer from all sources is a multiple
    of the known one, and that from sources in the first copy stays the same."""
    lines = bench.by_graph(line for line in workloads.listed() if line.graph == GRAPH).get(GRAPH)
    if not lines:
        return
    graph = arrays.read(GRAPH)
    figures = {"copies": 0, "edges": 10, "graph MB": 0, "pairs": 10, "ms": 7, "MB": 6}
    table = bench.table({"pattern": 7, "sources": 10}, figures)
    with server.ours(bench.options) as ours:
        empty = ours.memory()["used_memory"]
        for copies in range(1, max(COPIES) + 1):
            ours.call("GRAPH.BULK", KEY, *graph.bulk_arguments(copies - 1))
            if copies not in COPIES:
                continue
            size = cells.megabytes(ours.memory()["used_memory"] - empty)
            for line in lines:
                factor = 1 if line.sources else copies
                grown = replace(line, pairs=line.pairs * factor, checksum=line.checksum * factor)
                count = measure.counting(ours, grown)
                memory = ours.watch_memory()
                measure.alternate(bench.options, count)
                peak = cells.megabytes(memory.peak())
                measure.summing(ours, grown).run()
                table.row(
                    *line.cells[2:],
                    *map(cells.count, (copies, copies * graph.edge_count)),
                    size,
                    cells.count(grown.pairs),
                    cells.milliseconds(count),
                    peak,
                )
