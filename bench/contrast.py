"""The same path queries on two servers whose settings differ, in turns."""

from collections.abc import Callable, Iterable

from . import cells, measure, server, workloads
from .benchmark import Benchmark
from .measure import Series
from .options import Options
from .server import Server
from .workloads import Workload

# Reading more pairs than this takes seconds, so there the count alone is checked.
MOST_PAIRS_SUMMED = 30_000_000


def run(
    bench: Benchmark,
    lines: Iterable[Workload],
    sides: dict[str, Options],
    over_ms: Callable[[Workload], float],
    second_series: Callable[[Server, Workload], Series] = measure.counting,
) -> None:
    """Of the two `sides`, the first should be the slower. A line counts if it takes that one
    longer than `over_ms`."""
    table = bench.table(workloads.COLUMNS, {f"{side} ms": 9 for side in sides} | {"ratio": 6})
    first_options, second_options = sides.values()
    for graph, group in bench.by_graph(lines).items():
        with server.ours(first_options) as first, server.ours(second_options) as second:
            first.load(graph)
            for workload in group:
                slower = measure.counting(first, workload)
                slower.times.append(slower.run())
                if slower.times[0] * 1e3 < over_ms(workload) / 2:
                    continue
                second.load(graph)
                faster = second_series(second, workload)
                measure.alternate(bench.options, slower, faster)
                if workload.pairs <= MOST_PAIRS_SUMMED:
                    for ours in (first, second):
                        measure.summing(ours, workload).run()
                if (slower.median or 0) * 1e3 > over_ms(workload):
                    times = map(cells.milliseconds, (slower, faster))
                    table.row(*workload.cells, *times, cells.ratio(slower, faster))
    bench.summarize(table)
