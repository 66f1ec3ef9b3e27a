"""What a suite is handed: the choice of workloads, and the tables for its figures."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from types import ModuleType

from . import cells, graphs
from .cells import Cell
from .options import Options
from .report import Table
from .results import SKIPPED, Results, grouped
from .workloads import Workload


@dataclass(frozen=True)
class Benchmark:
    options: Options
    results: Results
    suite: str

    def run(self, module: ModuleType) -> None:
        print(f"\n## {module.__doc__}")
        module.run(self)
        if skipped := self.results.skipped(self.suite):
            print(f"\nSKIPPED, since $CFPQ_DATA/bench/graphs lacks them: {', '.join(skipped)}")

    def selects(self, kind: str, graph: str, pattern: str) -> bool:
        return self.options.selects(kind, graph, pattern) and self.has_graph(graph, pattern)

    def selects_together(self, kind: str, names: Sequence[str], pattern: str) -> bool:
        """For a workload that compares graphs. A filter need name only one of them."""
        is_wanted = any(self.options.selects(kind, graph, pattern) for graph in names)
        return is_wanted and all(self.has_graph(graph, pattern) for graph in names)

    def has_graph(self, graph: str, pattern: str) -> bool:
        """Notes a workload that has to be skipped. In CI, that is a failure."""
        if graphs.is_available(graph):
            return True
        if os.environ.get("CI"):
            raise graphs.missing(graph)
        self.results.add(self.suite, SKIPPED, {"graph": Cell(graph), "pattern": Cell(pattern)})
        return False

    def by_graph(self, workloads: Iterable[Workload]) -> dict[str, list[Workload]]:
        """Groups the selected workloads, so that each graph is loaded once."""
        groups: dict[str, list[Workload]] = {}
        for workload in workloads:
            if self.selects(workload.kind, workload.graph, workload.pattern):
                groups.setdefault(workload.graph, []).append(workload)
        return groups

    def table(self, names: dict[str, int], figures: dict[str, int], name: str = "") -> Table:
        """Its rows are kept under `name`, or else under the name of the suite."""
        return Table(names, figures, partial(self.results.add, self.suite, name or self.suite))

    def summarize(self, table: Table, column: str = "ratio") -> None:
        """Prints the spread of a column in each class."""
        if not any(row[column].value for row in table.rows):
            return
        summary = self.table({"class": 9}, cells.SPREAD, f"{self.suite} by class")
        classes = grouped(table.rows, "class") if "class" in table.titles else {"all": table.rows}
        for kind, rows in classes.items():
            summary.row(kind, *cells.spread([row[column] for row in rows]))
