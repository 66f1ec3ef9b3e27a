"""The choice of `auto` against each forced engine"""

from collections import defaultdict

from . import measure, report, server, workloads
from .measure import Series
from .options import Options
from .report import figure, milliseconds
from .workloads import Workload

FORCED = ["rows", "gll", "matrix"]

# An engine that takes this many times as long as `auto` cannot be the best, and is stopped.
PATIENCE = 3
LEAST_TIMEOUT_MS = 500


def on_engine(ours: server.Server, workload: Workload, engine: str, timeout_ms: int) -> Series:
    def run_once() -> float:
        ours.call("GRAPH.CONFIG", "SET", "CFPQ_ENGINE", engine)
        query = workload.query("count(*)")
        return measure.timed_query(ours, query, [[workload.pairs]], timeout_ms)

    return Series(run_once)


def run(options: Options) -> None:
    figures = {f"{engine} ms": 11 for engine in ["auto", *FORCED]}
    table = report.Table(workloads.COLUMNS, figures | {"auto / best": 0})
    chains = [line for length in workloads.CHAIN_LENGTHS for line in workloads.chains(length)]
    everything = [*workloads.listed(), *chains, workloads.two_cycles()]
    ratios = defaultdict(list)
    for graph, group in workloads.by_graph(everything, options).items():
        with server.ours(options) as ours:
            ours.load(graph)
            for workload in group:
                auto = on_engine(ours, workload, "auto", 0)
                timeout_ms = max(LEAST_TIMEOUT_MS, round(PATIENCE * auto.run() * 1e3))
                forced = [on_engine(ours, workload, engine, timeout_ms) for engine in FORCED]
                # Whichever followed the far slower `matrix` would meet cold processor caches.
                measure.alternate(options, auto, *forced[:-1])
                measure.alternate(options, forced[-1])
                behind = [report.ratio(auto, series) for series in forced]
                worst = max(filter(None, behind), default=None)
                ratios[workload.kind].append(worst)
                table.row(*workload.cells, *map(milliseconds, [auto, *forced]), figure(worst))
    report.summary(ratios)
