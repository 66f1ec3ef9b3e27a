"""The Python package: networkx graphs beside iterating over them, and rows into pandas"""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from .. import cells
from ..benchmark import Benchmark
from ..folders import BUILD, ENVIRONMENTS, PROJECT
from ..process import limit_memory

# For each class, the edges of the graph.
SIZES = {"tiny": 2_000, "load": 1_000_000}


def timings(edges: int, runs: int) -> list[dict[str, Any]]:
    """From the interpreter that has the libraries, with the extension that has been built."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "cfpq_graph")
        shutil.copytree(
            PROJECT / "python/cfpq_graph", package, ignore=shutil.ignore_patterns("*.so")
        )
        shutil.copy(BUILD / "libcfpq_python.so", package / "_native.abi3.so")
        script = shutil.copy(PROJECT / "python/benchmark.py", folder)
        command = [os.fspath(ENVIRONMENTS / "python/bin/python"), script, str(edges), str(runs)]
        output = subprocess.check_output(command, preexec_fn=limit_memory)
    return [json.loads(line) for line in output.splitlines()]


def run(bench: Benchmark) -> None:
    # The tiny graph only tests the suite, so it must be asked for.
    kind = "tiny" if "tiny" in bench.options.classes else "load"
    if not bench.options.selects(kind, "random", "load"):
        return
    lines = timings(SIZES[kind], bench.options.runs)
    networks, frames = lines[:-2], lines[-2:]
    figures = {"edges": 10, "ms": 6, "iterating ms": 0, "ms / iterating": 0}
    table = bench.table({"graph": 30}, figures, "networkx")
    for line in networks:
        mine, peer = (cells.median(seconds, 1e3) for seconds in line["seconds"])
        table.row(line["name"], cells.count(line["count"]), mine, peer, cells.quotient(mine, peer))

    figures = {"rows": 10, "ms": 6, "million rows/s": 0, "to_pandas ms": 0, "its million rows/s": 0}
    table = bench.table({"query": 10}, figures, "pandas")
    for line in frames:
        row = [cells.count(line["count"])]
        for time in (cells.median(seconds, 1e3) for seconds in line["seconds"]):
            row += [time, cells.quotient(cells.figure(line["count"] / 1e3), time)]
        table.row(line["name"], *row)
