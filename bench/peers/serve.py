"""The peer's side of `process.py`, for those that are written in Python."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

MEMORY_BYTES = 4 << 30

Ask = Callable[[str], list[list[int]]]


def tables(folder: Path) -> Iterator[tuple[str, list[str], Path]]:
    """The name, the columns and the file of each table: `Node`, and then one for each type."""
    for file in sorted(folder.glob("*.csv"), key=lambda file: file.stem != "Node"):
        with open(file) as lines:
            yield file.stem, next(lines).strip().split(","), file


def serve(load: Callable[[Path], Ask]) -> None:
    """A request is the name of a pattern, or a query in the peer's own language."""
    ask = load(Path(sys.argv[1]))
    print("ready", flush=True)
    for request in sys.stdin:
        start = time.perf_counter()
        rows = ask(request.strip())
        print(json.dumps([time.perf_counter() - start, rows], default=int), flush=True)
