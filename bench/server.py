"""A private redis-server with a graph module, on a unix socket."""

import itertools
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import redis

from .options import Options
from .process import MemoryWatch, limit_memory
from .workloads import FOLDER, graph_file

BUILD = Path(os.environ.get("CFPQ_BUILD", FOLDER.parent / "target" / "release"))
KEY = "g"

Rows = list[list[Any]]


class Server:
    def __init__(self, process: subprocess.Popen[bytes], folder: Path) -> None:
        self.process = process
        self.folder = folder
        self.connection = redis.UnixDomainSocketConnection(str(folder / "socket"))
        self.graph: str | None = None
        self.serials = itertools.count()
        while not self.answers():
            if process.poll() is not None:
                raise RuntimeError(f"The server did not start:\n{(folder / 'log').read_text()}")
            time.sleep(0.01)

    def answers(self) -> bool:
        try:
            self.call("PING")
        except redis.ConnectionError:
            return False
        return True

    def timed(self, *words: str | int) -> tuple[float, Any]:
        """Returns the seconds from sending a command to having read its reply, and that reply."""
        self.connection.connect()
        packed = self.connection.pack_command(*words)
        start = time.perf_counter()
        self.connection.send_packed_command(packed)
        reply = self.connection.read_response()
        return time.perf_counter() - start, reply

    def call(self, *words: str | int) -> Any:
        return self.timed(*words)[1]

    def query(self, text: str, *options: str | int) -> tuple[float, Rows]:
        """Each query gets a comment of its own, so that not even its plan has been cached."""
        unique = f"{text}\n// {next(self.serials)}"
        seconds, (_, rows, statistics) = self.timed("GRAPH.QUERY", KEY, unique, *options)
        if b"Cached execution: 0" not in statistics:
            raise RuntimeError(f"The server kept the plan of an earlier query:\n{unique}")
        return seconds, rows

    def clear(self) -> None:
        self.call("FLUSHALL", "SYNC")
        self.graph = None

    def load(self, graph: str) -> None:
        """Replaces the server's graph, unless it is this one already."""
        if graph == self.graph:
            return
        self.clear()
        file = graph_file(graph, self.folder)
        url = f"unix://{self.folder}/socket"
        command = [str(BUILD / "cfpq"), "load", KEY, str(file), "--url", url]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        self.graph = graph

    def watch_memory(self) -> MemoryWatch:
        """Gives freed pages back first, since using them again would not show as growth."""
        self.call("MEMORY", "PURGE")
        return MemoryWatch(self.process.pid)


@contextmanager
def running(program: str, module: list[str]) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, open(f"{folder}/log", "wb") as log:
        command = [program, "--port", "0", "--unixsocket", f"{folder}/socket", "--dir", folder]
        command += ["--save", "", "--loadmodule", *module]
        with subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=limit_memory) as process:
            try:
                yield Server(process, Path(folder))
            finally:
                process.kill()


def ours(options: Options) -> AbstractContextManager[Server]:
    module = [str(BUILD / "libcfpq_graph.so"), "CFPQ_ENGINE", options.engine]
    if options.threads:
        module += ["OMP_THREAD_COUNT", str(options.threads)]
    return running("redis-server", module)


def falkordb() -> AbstractContextManager[Server]:
    """FalkorDB, in the Redis that its package ships."""
    environment = BUILD.parent / "venv" / "falkordb-server"
    for module in environment.rglob("falkordb.so"):
        return running(str(module.with_name("redis-server")), [str(module)])
    raise FileNotFoundError(f"FalkorDB is not installed in {environment}.")
