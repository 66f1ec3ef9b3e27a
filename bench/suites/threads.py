"""All cores against one thread"""

from dataclasses import replace

from .. import contrast, targets, workloads
from ..benchmark import Benchmark


def run(bench: Benchmark) -> None:
    lines = [line for line in workloads.listed() if line.kind in ("sparse", "keyed")]
    sides = {"one thread": replace(bench.options, threads=1), "all cores": bench.options}
    contrast.run(bench, lines, sides, lambda _: targets.THREADED_OVER_MS)
