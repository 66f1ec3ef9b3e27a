"""Path patterns beside the GraphBLAS baseline"""

from collections import defaultdict

from . import baseline, measure, report, server, workloads
from .options import Options
from .report import figure, megabytes, milliseconds

FIGURES = {
    "pairs": 11,
    "ms": 7,
    "baseline ms": 12,
    "ratio": 6,
    "checksum ms": 0,
    "M rows/s": 0,
    "checksum ratio": 0,
    "MB": 6,
    "baseline MB": 0,
}


def run(options: Options) -> None:
    table = report.Table(workloads.COLUMNS, FIGURES)
    ratios = defaultdict(list)
    for graph, group in workloads.by_graph(workloads.listed(), options).items():
        with (
            server.ours(options) as ours,
            baseline.holding(workloads.graph_file(graph, ours.folder)) as peer,
        ):
            ours.load(graph)
            for workload in group:
                count, checksum = measure.counting(ours, workload), measure.summing(ours, workload)
                theirs = peer.series(workload) if options.baseline else None
                memory = ours.watch_memory()
                measure.alternate(options, count, checksum, theirs)
                ratios[workload.kind].append(report.ratio(theirs, count))
                table.row(
                    *workload.cells,
                    f"{workload.pairs:,}",
                    milliseconds(count),
                    milliseconds(theirs),
                    figure(report.ratio(theirs, count)),
                    milliseconds(checksum),
                    figure(checksum.median and workload.pairs / checksum.median / 1e6),
                    figure(report.ratio(theirs, checksum)),
                    megabytes(memory.peak()),
                    megabytes(peer.peak),
                )
    report.summary(ratios)
