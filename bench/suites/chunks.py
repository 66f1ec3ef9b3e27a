"""Time and memory against the size of a chunk, and against the number of sources"""

from dataclasses import replace

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import Cell
from ..measure import Stopped
from ..server import Server
from ..workloads import Workload

LINES = {("gene_ontology", "g1"), ("enzyme", "g1"), ("enzyme", "geo")}
ENGINES = ("auto", "matrix")
CHUNK_SIZES = (100_000, 10_000, 3_000, 1_000, 100)
SOURCE_COUNTS = (1, 10, 100, 1_000, 10_000)
FIRST_SOURCE = 5_000
TIMEOUT_MS = 8_000

FIGURES = {f"{engine} {unit}": 10 for unit in ("ms", "MB") for engine in ENGINES}


def from_fewer_sources(ours: Server, whole: Workload) -> list[Workload]:
    """Their answers are sums over each source's, which must add up to the known answer."""
    query = whole.query(f"id(a), {workloads.checksum_of('a', 'b')}")
    _, rows = ours.query(query)

    def total(sources: range | None) -> tuple[int, int]:
        chosen = [row for row in rows if sources is None or row[0] in sources]
        return sum(row[1] for row in chosen), sum(row[2] for row in chosen)

    measure.check(query, total(None), (whole.pairs, whole.checksum))
    ranges = (range(FIRST_SOURCE, FIRST_SOURCE + count) for count in SOURCE_COUNTS)
    return [
        replace(whole, sources=sources, pairs=total(sources)[0], checksum=total(sources)[1])
        for sources in ranges
    ]


def sweep(bench: Benchmark, ours: Server, steps: list[tuple[Workload, int]]) -> list[list[Cell]]:
    """The `FIGURES` of each workload with its chunk size. The steps get harder, so an engine that
    has met the time limit is not run again."""
    figures = []
    given_up = set()
    for workload, chunk in steps:
        ours.configure("CFPQ_TRAVERSE_BUF_SIZE", chunk)
        times, sizes = [], []
        for engine in ENGINES:
            ours.configure("CFPQ_ENGINE", engine)
            count = measure.counting(ours, workload, TIMEOUT_MS)
            if engine in given_up:
                count.stopped = Stopped("not run")
            memory = ours.watch_memory()
            measure.alternate(bench.options, count)
            ours.wait_until_idle()
            times.append(cells.milliseconds(count))
            peak = None if engine in given_up else memory.peak()
            sizes.append(cells.megabytes(peak, is_lower_bound=bool(count.stopped)))
            if count.stopped:
                given_up.add(engine)
        figures.append(times + sizes)
    return figures


def run(bench: Benchmark) -> None:
    lines = [w for w in workloads.listed() if (w.graph, w.pattern) in LINES and not w.sources]
    names = {"graph": 15, "pattern": 7}
    for graph, group in bench.by_graph(lines).items():
        with server.ours(bench.options) as ours:
            ours.load(graph)
            for whole in group:
                ours.configure("CFPQ_ENGINE", bench.options.engine)
                parts = list(zip(from_fewer_sources(ours, whole), SOURCE_COUNTS))
                table = bench.table(names, {"sources": 7, "pairs": 11} | FIGURES, "sources")
                for (part, count), figures in zip(parts, sweep(bench, ours, parts)):
                    table.row(graph, part.pattern, *map(cells.count, (count, part.pairs)), *figures)
                table = bench.table(names, {"chunk": 7} | FIGURES)
                chunked = [(whole, size) for size in CHUNK_SIZES]
                for size, figures in zip(CHUNK_SIZES, sweep(bench, ours, chunked)):
                    table.row(graph, whole.pattern, cells.count(size), *figures)
