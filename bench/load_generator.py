"""Many clients at once, by redis-benchmark: Python could not keep a server busy."""

import csv
import resource
import subprocess
from dataclasses import dataclass

from .measure import WrongAnswer
from .server import Server

CLIENTS = 8

# redis-benchmark fills in twelve digits. Cypher would read their leading zeros as octal, so a
# one goes before them.
RANDOM_KEY = "1__rand_int__"
FIRST_KEY = 10**12

TIME_LIMIT_SECONDS = 120


@dataclass(frozen=True)
class Load:
    per_second: float
    percentile_99_ms: float
    # The share of one core that the generator took. Near 1, it is what limits the rate.
    generator_busy: float


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def apply(server: Server, command: list[str], requests: int, keys: int) -> Load:
    """Each client waits for its reply. Each `RANDOM_KEY` becomes one of `keys` numbers."""
    program = ["redis-benchmark", "-s", str(server.socket), "--csv"]
    program += ["-c", str(CLIENTS), "-n", str(requests), "-r", str(keys)]
    before = children_seconds()
    done = subprocess.run(
        [*program, *command], capture_output=True, text=True, timeout=TIME_LIMIT_SECONDS
    )
    if done.returncode:
        raise WrongAnswer(f"{' '.join(command)}\nfailed: {done.stderr}")
    (figures,) = csv.DictReader(done.stdout.splitlines())
    per_second = float(figures["rps"])
    busy = (children_seconds() - before) * per_second / requests
    return Load(per_second, float(figures["p99_latency_ms"]), busy)
