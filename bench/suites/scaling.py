"""Cost against the size of the graph, from one source"""

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import milliseconds


def run(bench: Benchmark) -> None:
    names = {"class": 10, "pattern": 11, "small graph": 14, "large graph": 14}
    table = bench.table(names, {"small ms": 0, "large ms": 0, "large / small": 0})
    short, long = map(workloads.chains, workloads.CHAIN_LENGTHS)
    # Each line on a small graph is followed by its counterpart on a large one.
    single = workloads.listed("one_source.tsv")
    for pair in [*zip(short, long), *zip(single[::2], single[1::2])]:
        small, large = pair
        if not bench.selects_together(small.kind, [small.graph, large.graph], small.pattern):
            continue
        with server.ours(bench.options) as first, server.ours(bench.options) as second:
            counts = []
            for ours, workload in zip((first, second), pair):
                ours.load(workload.graph)
                measure.summing(ours, workload).run()
                counts.append(measure.counting(ours, workload))
            measure.alternate(bench.options, *counts)
        growth = cells.ratio(counts[1], counts[0])
        labels = [small.kind, small.pattern, small.graph, large.graph]
        table.row(*labels, *map(milliseconds, counts), growth)
