"""The GraphBLAS baseline, in a process of its own that holds one graph, under limits."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from . import cells, targets
from .measure import SETTLE_SECONDS, Series, Stopped, check, time_to_show
from .process import MemoryWatch, limit_memory
from .workloads import Workload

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
        self.peak = cells.BLANK

    def series(self, workload: Workload, ours: Series, least_limit: float) -> Series:
        """`ours` has its turn first, since the time limit follows from it."""
        self.peak = cells.BLANK
        allowed = workload.sources or (workload.graph, workload.pattern) not in NEVER_RUN

        def run_once() -> float:
            wanted = targets.least_ratio("patterns", workload.kind)
            return self.run(workload, time_to_show(wanted, ours, least_limit))

        return Series(run_once, stopped=None if allowed else Stopped("not run"))

    def run(self, workload: Workload, limit: float) -> float:
        process, pipe = self.worker or self.start()
        memory = MemoryWatch(process.pid or 0)
        start = time.perf_counter()
        pipe.send((workload.pattern, workload.sources))
        try:
            if not pipe.poll(limit):
                self.peak = cells.megabytes(memory.peak(), is_lower_bound=True)
                self.stop()
                raise Stopped.at(limit)
            pairs, seconds = pipe.recv()
        except EOFError as error:
            seconds = time.perf_counter() - start
            self.stop()
            raise Stopped.without_memory(seconds) from error
        check(f"The baseline on {' '.join(workload.cells)}", pairs, workload.pairs)
        self.peak = cells.megabytes(max((self.peak.value or 0) * 1e6, memory.peak()))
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
