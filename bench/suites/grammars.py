"""Grammars in normal form, against the path patterns for the same languages"""

from pathlib import Path

from .. import cells, contrast, measure, server, workloads
from ..benchmark import Benchmark
from ..folders import BENCH
from ..measure import Series
from ..workloads import Workload


def grammar_file(workload: Workload) -> Path:
    return BENCH / "grammars" / f"{workload.pattern}.cnf"


def asking(ours: server.Server, workload: Workload, returned: str, row: list[int]) -> Series:
    text = grammar_file(workload).read_text().replace("\n", "\\n")
    query = f"CALL cfpq.reach(null, '{text}') YIELD source, target RETURN {returned}"
    return Series(lambda: measure.timed_query(ours, query, [row]))


def run(bench: Benchmark) -> None:
    figures = {"grammar ms": 0, "pattern ms": 0, "grammar / pattern": 0}
    table = bench.table(workloads.COLUMNS, figures)
    lines = [*workloads.listed(), *workloads.listed("taint.tsv")]
    lines = [line for line in lines if not line.sources and grammar_file(line).exists()]
    for graph, group in bench.by_graph(line for line in lines if line.kind != "tiny").items():
        with server.ours(bench.options) as ours:
            ours.load(graph)
            for workload in group:
                grammar = asking(ours, workload, "count(*)", [workload.pairs])
                pattern = measure.counting(ours, workload)
                measure.alternate(bench.options, grammar, pattern)
                if workload.pairs <= contrast.MOST_PAIRS_SUMMED:
                    checksum = workloads.checksum_of("source", "target")
                    asking(ours, workload, checksum, [workload.pairs, workload.checksum]).run()
                times = map(cells.milliseconds, (grammar, pattern))
                table.row(*workload.cells, *times, cells.ratio(grammar, pattern))
    bench.summarize(table, "grammar / pattern")
