"""What the command line asks for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    classes: list[str]
    graphs: list[str]
    patterns: list[str]
    runs: int
    once_over: float | None
    engine: str
    threads: int | None
    baseline: bool

    def selects(self, kind: str, graph: str, pattern: str) -> bool:
        filters = [(self.classes, kind), (self.graphs, graph), (self.patterns, pattern)]
        return all(not wanted or name in wanted for wanted, name in filters)
