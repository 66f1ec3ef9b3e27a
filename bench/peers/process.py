"""A peer in a process of its own, under limits of memory and time.

It prints `ready` once it has loaded its graph. Then it answers each line of its input with JSON:
the seconds that the query took, and its rows.
"""

import json
import select
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import measure
from ..folders import ENVIRONMENTS, PROJECT, TARGET
from ..measure import Series, Stopped
from ..process import limit_memory
from ..server import Rows

LOADING_SECONDS = 120


class Peer:
    """The process starts on first use, and again after a run that met a limit."""

    def __init__(self, name: str, command: Sequence[str | Path]) -> None:
        self.name = name
        self.command = command
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Peer":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def send(self, request: str) -> None:
        if not self.process:
            pipe = subprocess.PIPE
            # With no buffer here, `select` sees every line that has not been read.
            self.process = subprocess.Popen(
                self.command, 0, stdin=pipe, stdout=pipe, cwd=PROJECT, preexec_fn=limit_memory
            )
            try:
                self.line(LOADING_SECONDS)
            except Stopped as limit:
                raise Stopped("not loaded") from limit
        assert self.process.stdin
        self.process.stdin.write(f"{request}\n".encode())

    def line(self, limit: float) -> bytes:
        assert self.process and self.process.stdout
        start = time.perf_counter()
        if not select.select([self.process.stdout], [], [], limit)[0]:
            self.stop()
            raise Stopped.at(limit)
        if line := self.process.stdout.readline():
            return line
        seconds, status = time.perf_counter() - start, self.process.wait()
        self.stop()
        # That is how Rust ends a program whose allocation has failed.
        if status == -signal.SIGABRT:
            raise Stopped.without_memory(seconds)
        raise RuntimeError(f"{self.name} ended with status {status}.")

    def receive(self, limit: float) -> Any:
        return json.loads(self.line(limit))

    def series(self, request: str, expected: Rows, limit: Callable[[], float]) -> Series:
        def run_once() -> float:
            self.send(request)
            seconds, rows = self.receive(limit())
            measure.check(f"{self.name}: {request}", rows, expected)
            time.sleep(measure.SETTLE_SECONDS)
            return float(seconds)

        return Series(run_once)

    def stop(self) -> None:
        if self.process:
            with self.process:
                self.process.kill()
            self.process = None


def database(name: str, folder: Path) -> Peer:
    """`folder` has the tables, as `files.write_table` writes them."""
    module = {"DuckDB": "with_duckdb", "Kùzu": "with_kuzu"}[name]
    python = ENVIRONMENTS / "peers" / "bin" / "python"
    return Peer(name, [python, "-m", f"{__package__}.{module}", folder])


def compiled(program: str, *arguments: str | Path) -> Peer:
    """One of those in `src/bin`."""
    return Peer(program, [TARGET / "peers" / "release" / program, *arguments])
