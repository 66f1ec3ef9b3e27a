"""One run of the suites that are to be published, which outlives the failure of any."""

import signal
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from .. import cells, machine
from ..benchmark import Benchmark
from ..cells import Cell
from ..measure import WrongAnswer
from ..options import Options
from ..results import ABOUT, FINISHED, OUTCOMES, Results
from ..suites import SUITES

# The suites of the pages, each with the seconds beyond which a run is not repeated. Those with
# targets go first, so that a slow machine's time runs out on the others.
ONCE_OVER = {
    "patterns": 0.5,
    "peers": 0.5,
    "joins": 2,
    "cliffs": 1,
    "upkeep": None,
    "cypher": 3,
    "serving": None,
    "storage": None,
    "cache": 1,
    "threads": None,
    "grammars": 1,
    "vectors": 1,
    "chunks": 0.3,
    "growth": 1,
    "scaling": None,
    "paths": 1,
    "evidence": 1,
    "loading": 3,
    "reading": None,
    "python": None,
    "engines": 0.3,
}
# These take so many runs, since a median of five is too rough to judge their targets by.
MORE_RUNS = {"patterns": 11, "peers": 11, "serving": 15, "threads": 15}
BASELINE_LIMIT = 10


class OutOfTime(Exception):
    pass


def begin(file: Path, options: Options) -> Results:
    """The results of the run before are set aside."""
    file.parent.mkdir(parents=True, exist_ok=True)
    if file.exists():
        file.replace(file.with_suffix(".previous" + file.suffix))
    return note_circumstances(Results(file), options)


def resume(file: Path, options: Options) -> Results:
    return note_circumstances(Results.read(file), options)


def note_circumstances(results: Results, options: Options) -> Results:
    kind = "a virtual machine" if machine.has_flag("hypervisor") else "a machine"
    about = {
        "machine": f"{kind} with {machine.description()}",
        "instructions": "AVX2" if machine.has_flag("avx2") else "no AVX2",
        "graphblas": version("suitesparse-graphblas").rsplit(".", 1)[0],
        "baseline_limit": str(options.baseline_limit),
        "restrictions": " ".join(options.restrictions()),
    }
    print(about["machine"])
    results.add("", ABOUT, {name: Cell(text) for name, text in about.items()})
    return results


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise OutOfTime

    if seconds <= 0:
        raise OutOfTime
    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def outcome_of(bench: Benchmark, seconds: float) -> str:
    try:
        with time_limit(seconds):
            bench.run(SUITES[bench.suite])
    except OutOfTime:
        return "ran out of time"
    except Exception as error:
        traceback.print_exc()
        return "met a wrong answer" if isinstance(error, WrongAnswer) else "failed"
    return FINISHED


def run(
    suites: list[str],
    options: Options,
    results: Results,
    seconds: float,
    asked_runs: int | None = None,
) -> None:
    """Runs those that have not finished yet. `asked_runs` overrides every suite's own number."""
    deadline = time.monotonic() + seconds
    for name in suites:
        if results.has_finished(name):
            continue
        results.forget(name)
        once_over = ONCE_OVER.get(name) if options.once_over is None else options.once_over
        runs = asked_runs or MORE_RUNS.get(name, options.runs)
        start = time.monotonic()
        bench = Benchmark(replace(options, runs=runs, once_over=once_over), results, name)
        row = {
            "suite": Cell(name),
            "outcome": Cell(outcome_of(bench, deadline - start)),
            "runs": cells.count(runs),
            "once over, s": cells.figure(once_over),
            "took, s": cells.figure(time.monotonic() - start),
        }
        results.add(name, OUTCOMES, row)
        print(f"\n{name} {row['outcome'].text} after {row['took, s'].text} s", flush=True)
