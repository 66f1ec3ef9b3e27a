"""A private redis-server with a graph module, on a unix socket."""

import itertools
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import redis

from .folders import BUILD, ENVIRONMENTS
from .graphs import graph_file
from .options import Options
from .process import MemoryWatch, limit_memory

KEY = "g"
POLL_SECONDS = 0.002

Rows = list[list[Any]]
Word = str | int | bytes


class Client:
    def __init__(self, socket: Path) -> None:
        self.socket = socket
        self.connection = redis.UnixDomainSocketConnection(str(socket))

    def timed(self, *words: Word) -> tuple[float, Any]:
        """Returns the seconds from sending a command to having read its reply, and that reply."""
        self.connection.connect()
        packed = self.connection.pack_command(*words)
        start = time.perf_counter()
        self.connection.send_packed_command(packed)
        reply = self.connection.read_response()
        return time.perf_counter() - start, reply

    def packed(self, *words: Word) -> bytes:
        """A command as it goes over the wire."""
        return b"".join(self.connection.pack_command(*words))

    def call(self, *words: Word) -> Any:
        return self.timed(*words)[1]

    def close(self) -> None:
        self.connection.disconnect()


class Server(Client):
    def __init__(self, program: str, module: list[str], folder: Path) -> None:
        super().__init__(folder / "socket")
        self.folder = folder
        self.command = [program, "--port", "0", "--unixsocket", str(self.socket)]
        self.command += ["--dir", str(folder), "--save", "", "--loadmodule", *module]
        self.graph: str | None = None
        self.serials = itertools.count()
        self.process = self.spawn()

    def spawn(self) -> subprocess.Popen[bytes]:
        with open(self.folder / "log", "ab") as log:
            return subprocess.Popen(self.command, stdout=log, stderr=log, preexec_fn=limit_memory)

    def wait_until_ready(self) -> None:
        while True:
            try:
                self.call("PING")
                return
            except redis.ConnectionError as error:
                if self.process.poll() is not None:
                    log = (self.folder / "log").read_text()
                    raise RuntimeError(f"The server did not start:\n{log}") from error
                time.sleep(POLL_SECONDS)

    def kill(self) -> None:
        self.close()
        self.process.kill()
        self.process.wait()

    def restart(self) -> float:
        """Returns the seconds from the start of the new process to its first answer."""
        self.kill()
        self.process = self.spawn()
        start = time.perf_counter()
        self.wait_until_ready()
        return time.perf_counter() - start

    def query(self, text: str, *options: str | int) -> tuple[float, Rows]:
        """Each query gets a comment of its own, so that not even its plan has been cached."""
        unique = f"{text}\n// {next(self.serials)}"
        seconds, (_, rows, statistics) = self.timed("GRAPH.QUERY", KEY, unique, *options)
        if b"Cached execution: 0" not in statistics:
            raise RuntimeError(f"The server kept the plan of an earlier query:\n{unique}")
        return seconds, rows

    def configure(self, name: str, value: str | int) -> None:
        self.call("GRAPH.CONFIG", "SET", name, value)

    def clear(self) -> None:
        self.call("FLUSHALL", "SYNC")
        self.graph = None

    def load(self, graph: str) -> None:
        """Replaces the server's graph, unless it is this one already."""
        if graph == self.graph:
            return
        self.clear()
        command = self.load_command(graph_file(graph, self.folder))
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        self.graph = graph

    def load_command(self, file: Path) -> list[str]:
        return [str(BUILD / "cfpq"), "load", KEY, str(file), "--url", f"unix://{self.socket}"]

    def create_index(self, label: str, key: str) -> None:
        self.call("GRAPH.QUERY", KEY, f"CREATE INDEX FOR (n:{label}) ON (n.{key})")
        self.wait_for_index()

    def wait_for_index(self) -> None:
        """FalkorDB builds an index in the background."""
        while self.query("CALL db.indexes() YIELD status RETURN status")[1] != [[b"OPERATIONAL"]]:
            time.sleep(0.05)

    def wait_until_idle(self) -> None:
        """A query that has timed out lets go of its memory and its thread after its reply."""
        while self.call("GRAPH.INFO", "RunningQueries")[1]:
            time.sleep(0.001)

    def watch_memory(self) -> MemoryWatch:
        """Gives freed pages back first, since using them again would not show as growth."""
        self.call("MEMORY", "PURGE")
        return MemoryWatch(self.process.pid)

    def memory(self) -> dict[str, int]:
        """The bytes that Redis counts, and those that the kernel does."""
        # A connection keeps the buffer of its largest command.
        self.close()
        self.call("PING")
        resident = self.watch_memory().start
        fields = dict(line.partition(b":")[::2] for line in self.call("INFO", "memory").split())
        return {"used_memory": int(fields[b"used_memory"]), "resident": resident}


@contextmanager
def running(program: str, module: list[str]) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(program, module, Path(folder))
        try:
            server.wait_until_ready()
            yield server
        finally:
            server.kill()


def ours(options: Options) -> AbstractContextManager[Server]:
    module = [str(BUILD / "libcfpq_graph.so"), "CFPQ_ENGINE", options.engine]
    if options.threads:
        module += ["OMP_THREAD_COUNT", str(options.threads)]
    if not options.cached:
        module += ["CFPQ_CACHE_BYTES", "0"]
    if not options.vectors:
        module += ["CFPQ_VECTORS", "no"]
    return running("redis-server", module)


def peer(options: Options) -> AbstractContextManager[Server | None]:
    """FalkorDB, in the Redis that its package ships, unless no other system is to run."""
    if not options.baseline:
        return nullcontext()
    environment = ENVIRONMENTS / "falkordb-server"
    for module in environment.rglob("falkordb.so"):
        return running(str(module.with_name("redis-server")), [str(module)])
    raise FileNotFoundError(f"FalkorDB is not installed in {environment}.")
