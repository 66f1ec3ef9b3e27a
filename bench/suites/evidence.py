"""Walks for the hardest pairs, against counting all pairs"""

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..measure import Series, WrongAnswer, check
from ..workloads import Workload

# A column, its selector and its number of pairs.
ASKED = [
    ("any 1", "ANY WALK", 1),
    ("any 200", "ANY WALK", 200),
    ("shortest 1", "ANY SHORTEST", 1),
    ("shortest 10", "ANY SHORTEST", 10),
]
LEAST_ALLOWED_BYTES = 100e6

# A source, a target and, where it is known, the length of their shortest walk.
Pair = list[int]


def far_pairs(graph: str) -> list[Pair]:
    """Longest first."""
    (line,) = (line for line in workloads.table("far_pairs.tsv") if line["graph"] == graph)
    return [list(map(int, pair.split(":"))) for pair in line["from:to:length"].split()]


def walks(ours: server.Server, workload: Workload, selector: str, pairs: list[Pair]) -> Series:
    query = (
        f"{workload.definitions}UNWIND {[pair[:2] for pair in pairs]} AS pair\n"
        "MATCH (a) WHERE id(a) = pair[0] MATCH (b) WHERE id(b) = pair[1]\n"
        f"MATCH p = {selector} (a)-/ ~S /->(b)\n"
        "RETURN id(nodes(p)[0]), id(nodes(p)[-1]), length(p)"
    )

    def run_once() -> float:
        seconds, rows = ours.query(query, "TIMEOUT", 0)
        check(query, [row[:2] for row in rows], [pair[:2] for pair in pairs])
        for row, pair in zip(rows, pairs):
            if pair[2:] and (row < pair if selector == "ANY WALK" else row != pair):
                raise WrongAnswer(f"{query:.1000}\ngave {row}, and the shortest is {pair}")
        return seconds

    return Series(run_once)


def watched(ours: server.Server, series: Series, peaks: list[int]) -> Series:
    def run_once() -> float:
        memory = ours.watch_memory()
        seconds = series.run()
        peaks.append(memory.peak())
        return seconds

    return Series(run_once)


def run(bench: Benchmark) -> None:
    figures = {"longest": 0, "count ms": 0} | {title: 0 for title, _, _ in ASKED}
    table = bench.table({"graph": 15}, figures | {"MB": 7, "MB allowed": 0, "MB / allowed": 0})
    lines = (line for line in workloads.listed() if line.kind == "keyed")
    for graph, [workload] in bench.by_graph(lines).items():
        with server.ours(bench.options) as ours:
            ours.load(graph)
            pairs = far_pairs(graph)
            of_count: list[int] = []
            of_walks: list[int] = []
            count = watched(ours, measure.counting(ours, workload), of_count)
            asked = [
                watched(ours, walks(ours, workload, selector, pairs[:number]), of_walks)
                for _, selector, number in ASKED
            ]
            measure.alternate(bench.options, count, *asked)
            used = cells.megabytes(max(of_walks))
            allowed = cells.megabytes(max(5 * max(of_count), LEAST_ALLOWED_BYTES))
            table.row(
                graph,
                cells.count(pairs[0][2]) if pairs[0][2:] else cells.BLANK,
                cells.milliseconds(count),
                *(cells.ratio(series, count) for series in asked),
                used,
                allowed,
                cells.quotient(used, allowed),
            )
