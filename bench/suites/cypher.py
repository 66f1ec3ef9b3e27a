"""Plain Cypher beside FalkorDB"""

import json

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import megabytes, milliseconds
from ..graphs import EMPTY
from ..measure import Series, Stopped, WrongAnswer

PEER_TIMEOUT_MS = 120_000


def series(system: server.Server, line: dict[str, str], is_peer: bool) -> Series:
    def run_once() -> float:
        if line["graph"] == EMPTY:
            system.clear()
        timeout_ms = PEER_TIMEOUT_MS if is_peer else 0
        try:
            return measure.timed_query(system, line["query"], json.loads(line["rows"]), timeout_ms)
        except WrongAnswer as error:
            if is_peer:
                raise Stopped("wrong") from error
            raise

    return Series(run_once)


def run(bench: Benchmark) -> None:
    figures = {"ms": 7, "FalkorDB ms": 0, "ratio": 6, "MB": 6, "FalkorDB MB": 0}
    table = bench.table({"query": 18, "graph": 15}, figures)
    with server.ours(bench.options) as ours, server.peer(bench.options) as peer:
        for line in workloads.table("cypher.tsv"):
            if not bench.selects("cypher", line["graph"], line["name"]):
                continue
            if line["graph"] != EMPTY:
                for system in filter(None, (ours, peer)):
                    system.load(line["graph"])
            mine = series(ours, line, is_peer=False)
            theirs = series(peer, line, is_peer=True) if peer else None
            memory = ours.watch_memory()
            peer_memory = peer.watch_memory() if peer else None
            measure.alternate(bench.options, mine, theirs)
            table.row(
                line["name"],
                line["graph"],
                milliseconds(mine),
                milliseconds(theirs),
                cells.ratio(theirs, mine),
                megabytes(memory.peak()),
                megabytes(peer_memory.peak() if peer_memory else None),
            )
    bench.summarize(table)
