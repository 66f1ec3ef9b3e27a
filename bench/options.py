"""What the command line asks for."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    classes: Sequence[str] = ()
    graphs: Sequence[str] = ()
    patterns: Sequence[str] = ()
    runs: int = 5
    once_over: float | None = None
    engine: str = "auto"
    threads: int | None = None
    baseline: bool = True
    baseline_limit: int = 120
    # No flag sets these two: the suites that compare them do.
    cached: bool = False
    vectors: bool = True

    def restrictions(self) -> list[str]:
        """The flags that make a run less than, or other than, the whole benchmark."""
        lists = {"class": self.classes, "graph": self.graphs, "pattern": self.patterns}
        flags = [f"--{name} {','.join(values)}" for name, values in lists.items() if values]
        flags += [f"--engine {self.engine}"] if self.engine != "auto" else []
        flags += [f"--threads {self.threads}"] if self.threads else []
        return flags + ([] if self.baseline else ["--no-baseline"])

    def selects(self, kind: str, graph: str, pattern: str) -> bool:
        filters = [(self.classes, kind), (self.graphs, graph), (self.patterns, pattern)]
        return all(not wanted or name in wanted for wanted, name in filters)
