"""The choice of `auto` against each forced engine"""

import math

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import milliseconds
from ..measure import Series
from ..workloads import Workload

FAST = ["rows", "gll"]
FORCED = [*FAST, "matrix", "tensor"]

# An engine that takes this many times as long as `auto` cannot be the best, and is stopped.
PATIENCE = 3
LEAST_TIMEOUT_MS = 500
MOST_EXTRA_MS = 1000


def on_engine(ours: server.Server, workload: Workload, engine: str, timeout_ms: int) -> Series:
    count = measure.counting(ours, workload, timeout_ms)

    def run_once() -> float:
        ours.wait_until_idle()
        ours.configure("CFPQ_ENGINE", engine)
        return count.run()

    return Series(run_once)


def timeout_for(auto_ms: float) -> int:
    return round(max(LEAST_TIMEOUT_MS, min(PATIENCE * auto_ms, auto_ms + MOST_EXTRA_MS)))


def run(bench: Benchmark) -> None:
    figures = {f"{engine} ms": 11 for engine in ["auto", *FORCED]}
    table = bench.table(workloads.COLUMNS, figures | {"auto / best": 0})
    chains = [line for length in workloads.CHAIN_LENGTHS for line in workloads.chains(length)]
    everything = [*workloads.listed(), *chains, workloads.two_cycles()]
    for graph, group in bench.by_graph(everything).items():
        with server.ours(bench.options) as ours:
            ours.load(graph)
            for workload in group:
                auto = on_engine(ours, workload, "auto", 0)
                first = auto.run()
                timeout_ms = timeout_for(first * 1e3)
                if first > (bench.options.once_over or math.inf):
                    auto.times.append(first)
                forced = [on_engine(ours, workload, engine, timeout_ms) for engine in FORCED]
                # Whichever followed a far slower reference would meet cold processor caches.
                measure.alternate(bench.options, auto, *forced[: len(FAST)])
                measure.alternate(bench.options, *forced[len(FAST) :])
                behind = [cells.ratio(auto, series) for series in forced]
                worst = (cells.ascending(behind) or [cells.BLANK])[-1]
                table.row(*workload.cells, *map(milliseconds, [auto, *forced]), worst)
    bench.summarize(table, "auto / best")
