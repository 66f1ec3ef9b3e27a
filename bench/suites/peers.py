"""Sparse and keyed path patterns beside DuckDB, Kùzu and compiled Datalog"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from .. import cells, measure, server, targets, workloads
from ..benchmark import Benchmark
from ..cells import Cell, milliseconds
from ..peers import files, process, with_duckdb, with_kuzu
from ..peers.process import Peer
from ..server import Server
from ..workloads import Workload

CLASSES = ("sparse", "keyed")
# The patterns that each database has a query for. Datalog has rules for all.
DATABASES = {"DuckDB": set(with_duckdb.PATTERNS), "Kùzu": set(with_kuzu.PATTERNS)}
DATALOG = "Datalog"
PEERS = [*DATABASES, DATALOG]


@contextmanager
def holding(folder: Path, group: Sequence[Workload]) -> Iterator[dict[str, list[Peer]]]:
    """The forms of each peer, with the graph of these workloads."""
    graph = group[0].graph
    tabular = [line for line in group if any(line.pattern in known for known in DATABASES.values())]
    if tabular:
        files.write_tables(folder, graph, {kind for line in tabular for kind in line.types})
    edges = files.edge_list(folder, graph)
    peers = {name: [process.database(name, folder)] for name in DATABASES}
    peers[DATALOG] = [process.compiled("datalog", edges, form) for form in ("serial", "parallel")]
    with ExitStack() as stack:
        yield {name: list(map(stack.enter_context, forms)) for name, forms in peers.items()}


def compare(
    bench: Benchmark, ours: Server, peers: dict[str, list[Peer]], workload: Workload
) -> list[Cell]:
    mine, expected = measure.summing(ours, workload), [[workload.pairs, workload.checksum]]
    wanted = targets.least_ratio("peers", workload.kind)
    limit = partial(measure.time_to_show, wanted, mine, bench.options.baseline_limit)
    theirs = {
        name: [form.series(workload.pattern, expected, limit) for form in forms]
        for name, forms in peers.items()
        if name == DATALOG or workload.pattern in DATABASES[name]
    }
    measure.alternate(bench.options, mine, *(form for forms in theirs.values() for form in forms))
    times = [cells.least(list(map(milliseconds, theirs.get(name, [])))) for name in PEERS]
    own = milliseconds(mine)
    return [own, *times, *(cells.quotient(time, own) for time in times)]


def run(bench: Benchmark) -> None:
    figures = {"ms": 7} | {f"{name} ms": 11 for name in PEERS}
    table = bench.table(workloads.COLUMNS, figures | {f"{name} ratio": 0 for name in PEERS})
    lines = [line for line in workloads.listed() if line.kind in CLASSES]
    for graph, group in bench.by_graph(lines).items():
        with server.ours(bench.options) as ours, ExitStack() as stack:
            ours.load(graph)
            peers = {}
            if bench.options.baseline:
                peers = stack.enter_context(holding(ours.folder, group))
            for workload in group:
                table.row(*workload.cells, *compare(bench, ours, peers, workload))
