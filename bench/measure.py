"""Repeated runs, in turns, with their answers checked."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field

import redis

from .graphs import arrays
from .options import Options
from .server import Rows, Server
from .workloads import Workload, checksum_of

MODULUS = 1009

# Another system is given this much more time than it takes to show the target, up to a limit.
ROOM = 1.25
LONGEST_SECONDS = 300

# Its threads may spin for a moment after their work, and would slow the next contender.
SETTLE_SECONDS = 0.02


class WrongAnswer(Exception):
    pass


class Stopped(Exception):
    """A run met a limit, which the message names. It had taken `seconds` by then."""

    def __init__(self, message: str, seconds: float | None = None) -> None:
        super().__init__(message)
        self.seconds = seconds

    @classmethod
    def at(cls, limit: float) -> "Stopped":
        return cls(f"over {limit * 1000:,.0f}", limit)

    @classmethod
    def without_memory(cls, seconds: float) -> "Stopped":
        return cls(f"no memory after {seconds * 1000:,.0f}", seconds)


@dataclass
class Series:
    """The runs of one system on one workload. `run` returns the seconds that it took."""

    run: Callable[[], float]
    times: list[float] = field(default_factory=list)
    stopped: Stopped | None = None

    @property
    def median(self) -> float | None:
        return None if self.stopped or not self.times else statistics.median(self.times)


def alternate(options: Options, *contenders: Series | None) -> None:
    """Runs each in turn, so that all meet the same machine. A stopped run is not repeated."""
    for turn in range(options.runs):
        for series in filter(None, contenders):
            long = (
                options.once_over is not None and max(series.times, default=0) > options.once_over
            )
            if not series.stopped and not long and len(series.times) <= turn:
                try:
                    series.times.append(series.run())
                except Stopped as limit:
                    series.stopped = limit


def time_to_show(ratio: float, ours: Series, least: float) -> float:
    """The limit for another system. `ours` must have had its turn."""
    return max(least, min(math.ceil(ROOM * ratio * max(ours.times)), LONGEST_SECONDS))


def check(query: str, found: object, expected: object) -> None:
    if found != expected:
        raise WrongAnswer(f"{query:.1000}\ngave {found}, and the right answer is {expected}")


def timed_query(server: Server, query: str, expected: Rows, timeout_ms: int = 0) -> float:
    try:
        seconds, rows = server.query(query, "TIMEOUT", timeout_ms)
    except redis.ResponseError as error:
        if timeout_ms and str(error) == "Query timed out":
            raise Stopped.at(timeout_ms / 1e3) from error
        if timeout_ms and "exceeded capacity" in str(error):
            raise Stopped("no memory") from error
        raise WrongAnswer(f"{query:.1000}\nfailed: {error}") from error
    check(query, rows, expected)
    return seconds


def check_whole(system: Server, graph: arrays.Graph) -> None:
    timed_query(system, "MATCH (n:Node) RETURN count(n)", [[graph.nodes]])
    for kind, ends in graph.edges.items():
        total = int(((ends[:, 0] + 2 * ends[:, 1]) % MODULUS).sum())
        query = f"MATCH (a)-[:{kind}]->(b) "
        query += f"RETURN count(*), toInteger(sum((a.id + 2 * b.id) % {MODULUS}))"
        timed_query(system, query, [[len(ends), total]])


def counting(server: Server, workload: Workload, timeout_ms: int = 0) -> Series:
    query = workload.query("count(*)")
    return Series(lambda: timed_query(server, query, [[workload.pairs]], timeout_ms))


def summing(server: Server, workload: Workload) -> Series:
    """The checksum query, which has to read every pair."""
    query = workload.query(checksum_of("a", "b"))
    return Series(lambda: timed_query(server, query, [[workload.pairs, workload.checksum]]))
