"""Returning paths, against returning pairs"""

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import megabytes, milliseconds
from ..measure import Series, check
from ..workloads import Workload

SAMPLED_PAIRS = 20
WALKS = 100


def witnesses(bench: Benchmark, ours: server.Server, workload: Workload) -> None:
    """A shortest walk for every pair, against the checksum query."""
    ends = workload.query(workloads.checksum_of("nodes(p)[0]", "nodes(p)[-1]"), "p = ")
    measure.timed_query(ours, ends, [[workload.pairs, workload.checksum]])
    query = workload.query("count(p), sum(length(p))", "p = ")
    _, [[_, edges]] = ours.query(query)
    walks = Series(lambda: measure.timed_query(ours, query, [[workload.pairs, edges]]))
    checksum = measure.summing(ours, workload)
    memory = ours.watch_memory()
    measure.alternate(bench.options, walks, checksum)
    figures = {"witnesses": 0, "edges": 9, "ms": 7, "checksum ms": 0, "ratio": 6, "MB": 6}
    bench.table(workloads.COLUMNS, figures, "witnesses").row(
        *workload.cells,
        cells.count(workload.pairs),
        cells.count(edges),
        milliseconds(walks),
        milliseconds(checksum),
        cells.ratio(walks, checksum),
        megabytes(memory.peak()),
    )


def first_walks(ours: server.Server, query: str) -> tuple[int, Series]:
    """Returns how many walks the query gives, which must be distinct and shortest first."""
    _, rows = ours.query(query)
    lengths = [length for length, _ in rows]
    check(query, lengths, sorted(lengths))
    check(query, len({edges for _, edges in rows}), max(len(rows), 1))
    return len(rows), Series(lambda: measure.timed_query(ours, query, rows))


def all_walks(bench: Benchmark, ours: server.Server, workload: Workload) -> None:
    """The first walks of some pairs, each against counting the pairs of all sources."""
    scattered = "(id(a) * 7919 + id(b) * 104729) % 1000003, id(a), id(b)"
    _, pairs = ours.query(
        workload.query(f"id(a), id(b) ORDER BY {scattered} LIMIT {SAMPLED_PAIRS}")
    )
    figures = {"from": 6, "to": 6, "walks": 0, "ms": 7, "count ms": 0, "ratio": 7, "MB": 6}
    table = bench.table({"graph": 15, "pattern": 11}, figures, "walks")
    for source, target in pairs:
        memory = ours.watch_memory()
        found, walks = first_walks(
            ours,
            f"{workload.definitions}MATCH (a), (b) WHERE id(a) = {source} AND id(b) = {target}\n"
            "MATCH p = ALL (a)-/ ~S /->(b)\n"
            f"RETURN length(p), [r IN relationships(p) | id(r)] LIMIT {WALKS}",
        )
        peak = memory.peak()
        count = measure.counting(ours, workload)
        measure.alternate(bench.options, walks, count)
        table.row(
            workload.graph,
            workload.pattern,
            *map(str, (source, target, found)),
            milliseconds(walks),
            milliseconds(count),
            cells.ratio(walks, count),
            megabytes(peak),
        )


def run(bench: Benchmark) -> None:
    experiments = {"gene_ontology": witnesses, "go_closure": all_walks}
    lines = [w for w in workloads.listed() if w.graph in experiments and w.pattern == "g1"]
    for graph, [workload] in bench.by_graph(w for w in lines if not w.sources).items():
        with server.ours(bench.options) as ours:
            ours.load(graph)
            experiments[graph](bench, ours, workload)
