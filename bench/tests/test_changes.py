"""The changes of the suite `upkeep`."""

import gzip
from pathlib import Path

import pytest

from .. import changes, graphs
from ..workloads import Workload


def test_each_edge_is_one_that_the_pattern_reads_and_comes_back(
    monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    file = tmp_path / "graph.txt.gz"
    file.write_bytes(gzip.compress(b"0 1 a\n1 2 call 7\n2 3 must\n3 4 other\n"))
    monkeypatch.setattr(graphs, "stored", lambda _: file)
    workload = Workload("keyed", "graph", "value_flow", None, 0, 0)
    script = changes.drawn(workload, 20)
    assert {change.line for change in script} == {"0 1 a", "1 2 call 7"}
    assert [change.kind for change in script] == ["deletion", "insertion"] * 20
    assert [change.line for change in script[::2]] == [change.line for change in script[1::2]]
    assert changes.drawn(workload, 5) == script[:10]
