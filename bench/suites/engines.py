"""The choice of `auto` against each forced engine"""

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import milliseconds
from ..measure import Series
from ..workloads import Workload

FORCED = ["rows", "gll", "matrix"]

# An engine that takes this many times as long as `auto` cannot be the best, and is stopped.
PATIENCE = 3
LEAST_TIMEOUT_MS = 500


def on_engine(ours: server.Server, workload: Workload, engine: str, timeout_ms: int) -> Series:
    def run_once() -> float:
        ours.configure("CFPQ_ENGINE", engine)
        query = workload.query("count(*)")
        return measure.timed_query(ours, query, [[workload.pairs]], timeout_ms)

    return Series(run_once)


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
                timeout_ms = max(LEAST_TIMEOUT_MS, round(PATIENCE * auto.run() * 1e3))
                forced = [on_engine(ours, workload, engine, timeout_ms) for engine in FORCED]
                # Whichever followed the far slower `matrix` would meet cold processor caches.
                measure.alternate(bench.options, auto, *forced[:-1])
                measure.alternate(bench.options, forced[-1])
                behind = [cells.ratio(auto, series) for series in forced]
                worst = (cells.ascending(behind) or [cells.BLANK])[-1]
                table.row(*workload.cells, *map(milliseconds, [auto, *forced]), worst)
    bench.summarize(table, "auto / best")
