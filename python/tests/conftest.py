from pathlib import Path

import pytest

from cfpq_graph import Graph


@pytest.fixture
def family() -> Graph:
    edges = [("Ben", "Ada"), ("Cleo", "Ada"), ("Dan", "Ben"), ("Finn", "Cleo")]
    return Graph.from_edges(edges, type="parent")


@pytest.fixture
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """An empty one, which is the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
