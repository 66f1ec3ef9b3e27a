"""The GraphBLAS baseline, in a process of its own that holds one graph, under limits."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from .measure import Series, Stopped, check
from .process import MemoryWatch, limit_memory
from .workloads import Workload

TIME_LIMIT_SECONDS = 120

# OpenMP's threads spin for a moment after their work, and would slow the next contender.
SETTLE_SECONDS = 0.02

# From all sources, the baseline needs more than 24 GB for these.
NEVER_RUN = {("gene_ontology", "cousins")}


def serve(graph: Path, pipe: Connection) -> None:
    limit_memory()
    # Only this process needs GraphBLAS, and its threads must start under the limit.
    from graphblas.exceptions import OutOfMemory

    from .graphblas_baseline import GRAMMARS, load, solve

    size, matrices = load(str(graph))
    # The library sets itself up on first use, which is no part of any workload.
    solve(size, matrices, GRAMMARS["reg3"], range(1))
    pipe.send("ready")
    while True:
        pattern, sources = pipe.recv()
        start = time.perf_counter()
        try:
            answer = solve(size, matrices, GRAMMARS[pattern], sources)
        except (OutOfMemory, MemoryError):
            return
        result = answer.nvals, time.perf_counter() - start
        del answer
        pipe.send(result)


class Baseline:
    """The process starts on first use, and again after a run that met a limit."""

    def __init__(self, graph: Path) -> None:
        self.graph = graph
        self.worker: tuple[BaseProcess, Connection] | None = None
        self.peak: int | None = None

    def series(self, workload: Workload) -> Series:
        self.peak = None
        allowed = workload.sources or (workload.graph, workload.pattern) not in NEVER_RUN
        return Series(lambda: self.run(workload), stopped=None if allowed else Stopped("not run"))

    def run(self, workload: Workload) -> float:
        process, pipe = self.worker or self.start()
        memory = MemoryWatch(process.pid or 0)
        pipe.send((workload.pattern, workload.sources))
        try:
            if not pipe.poll(TIME_LIMIT_SECONDS):
                self.stop()
                raise Stopped(f"over {TIME_LIMIT_SECONDS * 1000:,}", TIME_LIMIT_SECONDS)
            pairs, seconds = pipe.recv()
        except EOFError as error:
            self.stop()
            raise Stopped("no memory") from error
        check(f"The baseline on {' '.join(workload.cells)}", pairs, workload.pairs)
        self.peak = max(self.peak or 0, memory.peak())
        time.sleep(SETTLE_SECONDS)
        return float(seconds)

    def start(self) -> tuple[BaseProcess, Connection]:
        context = multiprocessing.get_context("spawn")
        pipe, far_end = context.Pipe()
        process = context.Process(target=serve, args=(self.graph, far_end), daemon=True)
        process.start()
        far_end.close()
        self.worker = process, pipe
        pipe.recv()
        return self.worker

    def stop(self) -> None:
        if self.worker:
            process, _ = self.worker
            process.kill()
            process.join()
            self.worker = None


@contextmanager
def holding(graph: Path) -> Iterator[Baseline]:
    baseline = Baseline(graph)
    try:
        yield baseline
    finally:
        baseline.stop()
