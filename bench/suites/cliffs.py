"""Queries beside twins that do only the work that they need"""

import json
from typing import Any

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..cells import milliseconds
from ..folders import BENCH
from ..graphs import EMPTY
from ..measure import Series

TIMEOUT_MS = 10_000

# A query has no cliff if it takes at most this many times its twin, and this much more.
FACTOR, SLACK_MS = 3, 20


def set_up(system: server.Server, job: dict[str, Any]) -> None:
    system.clear()
    if job["graph"] != EMPTY:
        system.load(job["graph"])
    for query in job["setup"]:
        system.call("GRAPH.QUERY", server.KEY, query)


def series(system: server.Server, job: dict[str, Any], is_twin: bool, engine: str) -> Series:
    """A query that writes gets a new graph for each run."""
    writes = any(word in job["query"] for word in (" SET ", " MERGE "))
    if is_twin:
        engine = job.get("twin_settings", {}).get("CFPQ_ENGINE", engine)

    def run_once() -> float:
        if writes:
            set_up(system, job)
        system.configure("CFPQ_ENGINE", engine)
        if is_twin:
            return system.query(job["twin"])[0]
        return measure.timed_query(system, job["query"], job["rows"], TIMEOUT_MS)

    return Series(run_once)


def run(bench: Benchmark) -> None:
    table = bench.table(
        {"job": 24, "kind": 28}, {"ms": 11, "twin ms": 8, "ratio": 7, "ms / allowed": 0}
    )
    with server.ours(bench.options) as ours:
        for job in map(json.loads, (BENCH / "jobs.jsonl").read_text().splitlines()):
            if not bench.selects("cliffs", job["graph"], job["name"]):
                continue
            set_up(ours, job)
            mine, twin = (series(ours, job, side, bench.options.engine) for side in (False, True))
            measure.alternate(bench.options, mine, twin)
            own, twins = milliseconds(mine), milliseconds(twin)
            allowed = cells.figure(FACTOR * (twins.value or 0) + SLACK_MS)
            ratios = cells.quotient(own, twins), cells.quotient(own, allowed)
            table.row(job["name"], job["kind"], own, twins, *ratios)
