"""The row kernels with vector instructions, against those without"""

from dataclasses import replace

from .. import contrast, workloads
from ..benchmark import Benchmark

# In a shorter sparse line, the kernels have too small a part.
OVER_MS = {"dense": 0, "keyed": 0, "sparse": 20}


def run(bench: Benchmark) -> None:
    lines = [line for line in workloads.listed() if line.kind in OVER_MS]
    sides = {"scalar": replace(bench.options, vectors=False), "vector": bench.options}
    contrast.run(bench, lines, sides, lambda line: OVER_MS[line.kind])
