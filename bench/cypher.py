"""Plain Cypher beside FalkorDB"""

import json
from contextlib import ExitStack

from . import measure, report, server, workloads
from .baseline import TIME_LIMIT_SECONDS
from .measure import Series, Stopped, WrongAnswer
from .options import Options
from .report import figure, megabytes, milliseconds

# The graph of a query that starts from a new key.
EMPTY = "empty"


def series(system: server.Server, line: dict[str, str], is_peer: bool) -> Series:
    def run_once() -> float:
        if line["graph"] == EMPTY:
            system.clear()
        timeout_ms = TIME_LIMIT_SECONDS * 1000 if is_peer else 0
        try:
            return measure.timed_query(system, line["query"], json.loads(line["rows"]), timeout_ms)
        except WrongAnswer as error:
            if is_peer:
                raise Stopped("wrong") from error
            raise

    return Series(run_once)


def run(options: Options) -> None:
    figures = {"ms": 7, "FalkorDB ms": 0, "ratio": 6, "MB": 6, "FalkorDB MB": 0}
    table = report.Table({"query": 18, "graph": 15}, figures)
    ratios = []
    with ExitStack() as stack:
        ours = stack.enter_context(server.ours(options))
        peer = stack.enter_context(server.falkordb()) if options.baseline else None
        for line in workloads.table("cypher.tsv"):
            if not options.selects("cypher", line["graph"], line["name"]):
                continue
            if line["graph"] != EMPTY:
                for system in filter(None, (ours, peer)):
                    system.load(line["graph"])
            mine = series(ours, line, is_peer=False)
            theirs = series(peer, line, is_peer=True) if peer else None
            memory = ours.watch_memory()
            peer_memory = peer.watch_memory() if peer else None
            measure.alternate(options, mine, theirs)
            ratios.append(report.ratio(theirs, mine))
            table.row(
                line["name"],
                line["graph"],
                milliseconds(mine),
                milliseconds(theirs),
                figure(ratios[-1]),
                megabytes(memory.peak()),
                megabytes(peer_memory.peak() if peer_memory else None),
            )
    report.summary({"cypher": ratios})
