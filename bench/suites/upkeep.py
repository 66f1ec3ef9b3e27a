"""One edge deleted or inserted, and all pairs counted again, against a cold run and dataflow"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .. import cells, changes, contrast, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import Cell, milliseconds
from ..changes import DELETION, Change
from ..measure import Series
from ..peers import dataflow, files
from ..results import Row
from ..server import KEY, Server
from ..workloads import Workload

LINES = [
    ("ncbi_taxonomy", "g1"),
    ("gene_ontology", "g1"),
    ("gene_ontology", "cousins"),
    ("vf_xz", "value_flow"),
    ("vf_x264", "value_flow"),
    ("aa_povray", "field_alias"),
]
EDGES_A_RUN = 10
# An even number, so that every edge is back for the count.
WRITES_A_COUNT = 10


@dataclass(frozen=True)
class Step:
    """A change, and the count that followed it."""

    change: Change
    write_seconds: float
    count_seconds: float
    pairs: int
    # Two queries that do nothing.
    trips_seconds: float


def write(ours: Server, change: Change) -> float:
    seconds, (_, rows, _) = ours.timed("GRAPH.QUERY", KEY, change.query())
    measure.check(change.query(), rows, [[1]])
    return seconds


def count(ours: Server, query: str) -> tuple[float, int]:
    seconds, (_, [[pairs]], _) = ours.timed("GRAPH.QUERY", KEY, query)
    return seconds, pairs


def round_trips(ours: Server) -> float:
    return sum(count(ours, "RETURN 0")[0] for _ in range(2))


def first_run(ours: Server, workload: Workload) -> Series:
    """The run that fills the cache."""
    counting = measure.counting(ours, workload)

    def run_once() -> float:
        for size in (0, "auto"):
            ours.configure("CFPQ_CACHE_BYTES", size)
        return counting.run()

    return Series(run_once)


def follow(warm: Server, workload: Workload, script: Sequence[Change]) -> list[Step]:
    query = workload.query("count(*)")
    count(warm, query)
    steps = [
        Step(change, write(warm, change), *count(warm, query), round_trips(warm))
        for change in script
    ]
    if workload.pairs <= contrast.MOST_PAIRS_SUMMED:
        measure.summing(warm, workload).run()
    return steps


def check_cold(cold: Server, workload: Workload, steps: Sequence[Step]) -> list[float]:
    """Returns the times of the cold runs. An insertion restores the answer that is known."""
    query, times = workload.query("count(*)"), []
    for step in steps:
        write(cold, step.change)
        pairs = workload.pairs
        if step.change.kind == DELETION:
            seconds, pairs = count(cold, query)
            times.append(seconds)
        measure.check(f"After {step.change.query()}\n{query}", step.pairs, pairs)
    return times


def writes_alone(
    warm: Server, cold: Server, workload: Workload, script: Sequence[Change]
) -> list[Cell]:
    """The time of a write on each server. They take turns, so that each is as long idle. A count
    comes before every few writes, so that the cache never falls far behind."""
    times: dict[Server, list[float]] = {warm: [], cold: []}
    for place, change in enumerate(script):
        if place % WRITES_A_COUNT == 0:
            measure.counting(warm, workload).run()
        for ours, runs in times.items():
            runs.append(write(ours, change))
    return [cells.median(runs, 1e3) for runs in times.values()]


def after(kind: str, steps: Sequence[Step], cold: Cell, theirs: Cell) -> Row:
    chosen = [step for step in steps if step.change.kind == kind]
    together = cells.median([step.write_seconds + step.count_seconds for step in chosen], 1e3)
    trips = cells.median([step.trips_seconds for step in chosen], 1e3)
    net = cells.figure(max(0, (together.value or 0) - (trips.value or 0)))
    return {
        "change": Cell(kind),
        "ms": together,
        "write ms": cells.median([step.write_seconds for step in chosen], 1e3),
        "slowest ms": cells.figure(max(together.runs)),
        "cold ms": cold,
        "ratio": cells.quotient(cold, together),
        "trips ms": trips,
        "dataflow ms": theirs,
        "net / dataflow": cells.quotient(net, theirs),
    }


def compare(bench: Benchmark, warm: Server, cold: Server, workload: Workload) -> list[Row]:
    """Returns a row for each kind of change, and then one about the first run and the writes."""
    options = bench.options
    script = changes.drawn(workload, EDGES_A_RUN * options.runs)
    filling, uncached = first_run(warm, workload), measure.counting(cold, workload)
    measure.alternate(options, filling, uncached)
    steps = follow(warm, workload, script)
    cold_ms = cells.median(check_cold(cold, workload, steps), 1e3)
    warm_write, cold_write = writes_alone(warm, cold, workload, script)
    theirs: dict[str, Cell] = defaultdict(lambda: cells.BLANK)
    if options.baseline and workload.pattern in dataflow.PATTERNS:
        counts = [(step.change, step.pairs) for step in steps]
        edges = files.edge_list(cold.folder, workload.graph)
        theirs |= dataflow.best(edges, workload, counts, options.baseline_limit)
    costs = {
        "first ms": milliseconds(filling),
        "dataflow ms": theirs[dataflow.FIRST],
        "ratio": cells.quotient(theirs[dataflow.FIRST], milliseconds(filling)),
        "first / uncached": cells.ratio(filling, uncached),
        "write ms": warm_write,
        "write / uncached": cells.quotient(warm_write, cold_write),
    }
    return [*(after(kind, steps, cold_ms, theirs[kind]) for kind in changes.KINDS), costs]


def run(bench: Benchmark) -> None:
    known = {(line.graph, line.pattern): line for line in workloads.listed() if not line.sources}
    names = {"graph": 13, "pattern": 11}
    figures = {"ms": 6, "write ms": 0, "slowest ms": 0, "cold ms": 0, "ratio": 6, "trips ms": 0}
    figures |= {"dataflow ms": 0, "net / dataflow": 0}
    table, costs = bench.table(names | {"change": 9}, figures), []
    for graph, group in bench.by_graph(known[line] for line in LINES).items():
        with (
            server.ours(replace(bench.options, cached=True)) as warm,
            server.ours(bench.options) as cold,
        ):
            warm.load(graph)
            cold.load(graph)
            for workload in group:
                *rows, cost = compare(bench, warm, cold, workload)
                for row in rows:
                    table.row(graph, workload.pattern, *row.values())
                costs.append((workload, cost))
    if costs:
        table = bench.table(names, dict.fromkeys(costs[0][1], 0), "upkeep costs")
        for workload, cost in costs:
            table.row(workload.graph, workload.pattern, *cost.values())
