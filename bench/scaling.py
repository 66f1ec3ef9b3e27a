"""Cost against the size of the graph, from one source"""

from . import measure, report, server, workloads
from .options import Options
from .report import figure, milliseconds


def run(options: Options) -> None:
    names = {"class": 10, "pattern": 11, "small graph": 14, "large graph": 14}
    table = report.Table(names, {"small ms": 0, "large ms": 0, "large / small": 0})
    short, long = map(workloads.chains, workloads.CHAIN_LENGTHS)
    # Each line on a small graph is followed by its counterpart on a large one.
    single = workloads.listed("one_source.tsv")
    for pair in [*zip(short, long), *zip(single[::2], single[1::2])]:
        small, large = pair
        if not any(options.selects(line.kind, line.graph, line.pattern) for line in pair):
            continue
        with server.ours(options) as first, server.ours(options) as second:
            counts = []
            for ours, workload in zip((first, second), pair):
                ours.load(workload.graph)
                measure.summing(ours, workload).run()
                counts.append(measure.counting(ours, workload))
            measure.alternate(options, *counts)
        growth = figure(report.ratio(counts[1], counts[0]))
        cells = [small.kind, small.pattern, small.graph, large.graph]
        table.row(*cells, *map(milliseconds, counts), growth)
