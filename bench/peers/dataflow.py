"""Differential dataflow's first run, and its time for each change."""

from collections.abc import Sequence
from pathlib import Path

from .. import cells, machine, measure
from ..cells import Cell
from ..changes import DELETION, KINDS, Change
from ..measure import Stopped
from ..workloads import Workload
from . import process

# It has no rules for `cousins`, whose 376 million pairs it could not hold.
PATTERNS = ("g1", "value_flow", "field_alias")
FIRST = "first"

# Its first run takes far longer than any other peer's, and the changes are measured only after it.
PATIENCE = 6


def run(
    edges: Path, workload: Workload, script: Sequence[tuple[Change, int]], workers: int, limit: int
) -> dict[str, Cell]:
    """Returns the milliseconds of what it finished. Each change comes with the count after it."""
    signed = (f"{-1 if change.kind == DELETION else 1} {change.line}" for change, _ in script)
    with process.compiled("dataflow", edges, workload.pattern, str(workers)) as peer:
        try:
            peer.send(";".join(signed))
            seconds, rows = peer.receive(limit)
        except Stopped as stop:
            return {FIRST: cells.stopped(stop)}
        measure.check(f"dataflow: {workload.pattern}", rows, [[workload.pairs]])
        times = {FIRST: cells.figure(seconds * 1e3)}
        try:
            answers = peer.receive(limit)
        except Stopped:
            return times | dict.fromkeys(KINDS, Cell("stopped"))
    runs: dict[str, list[float]] = {kind: [] for kind in KINDS}
    for (change, pairs), (seconds, rows) in zip(script, answers, strict=True):
        measure.check(f"dataflow, after {change.query()}", rows, [[pairs]])
        runs[change.kind].append(seconds)
    return times | {kind: cells.median(runs[kind], 1e3) for kind in KINDS}


def best(
    edges: Path, workload: Workload, script: Sequence[tuple[Change, int]], limit: int
) -> dict[str, Cell]:
    """Workers wait for each other, so one alone may be faster at a small change. That is tried
    unless the first run on all cores takes more than half of `limit`."""
    tries = [run(edges, workload, script, machine.cores(), PATIENCE * limit)]
    first = tries[0][FIRST]
    if first.value and not first.is_lower_bound and first.value / 1e3 < limit / 2:
        tries.append(run(edges, workload, script, 1, PATIENCE * limit))
    return {
        name: cells.least([times[name] for times in tries if name in times]) for name in tries[0]
    }
