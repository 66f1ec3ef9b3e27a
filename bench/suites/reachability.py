"""Path patterns, with every pair read, beside the GraphBLAS baseline"""

from .. import baseline, cells, graphs, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import figure, megabytes, milliseconds

FIGURES = {
    "pairs": 11,
    "ms": 7,
    "baseline ms": 12,
    "ratio": 6,
    "M rows/s": 0,
    "count ms": 0,
    "MB": 6,
    "baseline MB": 0,
}


def run(bench: Benchmark) -> None:
    table = bench.table(workloads.COLUMNS, FIGURES)
    for graph, group in bench.by_graph(workloads.listed()).items():
        with (
            server.ours(bench.options) as ours,
            baseline.holding(graphs.graph_file(graph, ours.folder)) as peer,
        ):
            ours.load(graph)
            for workload in group:
                count, checksum = measure.counting(ours, workload), measure.summing(ours, workload)
                limit = bench.options.baseline_limit
                theirs = peer.series(workload, checksum, limit) if bench.options.baseline else None
                memory = ours.watch_memory()
                measure.alternate(bench.options, checksum, count, theirs)
                table.row(
                    *workload.cells,
                    cells.count(workload.pairs),
                    milliseconds(checksum),
                    milliseconds(theirs),
                    cells.ratio(theirs, checksum),
                    figure(checksum.median and workload.pairs / checksum.median / 1e6),
                    milliseconds(count),
                    megabytes(memory.peak()),
                    peer.peak,
                )
    bench.summarize(table)
