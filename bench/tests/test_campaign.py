"""A run that is to be published outlives its suites."""

import signal
from pathlib import Path
from types import SimpleNamespace

import pytest

from ..benchmark import Benchmark
from ..measure import WrongAnswer
from ..options import Options
from ..publish import campaign
from ..results import OUTCOMES, Results, label
from ..suites import SUITES


def sound(bench: Benchmark) -> None:
    bench.table({"by": 0}, {}, "rows").row(bench.suite)


def wrong(bench: Benchmark) -> None:
    sound(bench)
    raise WrongAnswer


def endless(bench: Benchmark) -> None:
    while True:
        signal.pause()


def saved(file: Path) -> tuple[list[str], list[str]]:
    results = Results.read(file)
    outcomes = [label(row, "suite", "outcome") for row in results.rows(OUTCOMES)]
    return outcomes, [label(row, "by") for row in results.rows("rows")]


def test_a_failure_loses_nothing_and_is_resumed(
    monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    file = tmp_path / "results.jsonl"
    monkeypatch.setitem(SUITES, "a", SimpleNamespace(run=wrong))
    monkeypatch.setitem(SUITES, "b", SimpleNamespace(run=sound))
    campaign.run(["a", "b"], Options(), campaign.begin(file, Options()), 60)
    assert saved(file) == (["a met a wrong answer", "b finished"], ["a", "b"])
    monkeypatch.setitem(SUITES, "a", SimpleNamespace(run=sound))
    campaign.run(["a", "b"], Options(), campaign.resume(file, Options()), 60)
    assert saved(file) == (["b finished", "a finished"], ["b", "a"])


def test_the_run_ends_at_its_deadline(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    file = tmp_path / "results.jsonl"
    monkeypatch.setitem(SUITES, "a", SimpleNamespace(run=endless))
    monkeypatch.setitem(SUITES, "b", SimpleNamespace(run=sound))
    campaign.run(["a", "b"], Options(), campaign.begin(file, Options()), 0.05)
    assert saved(file) == (["a ran out of time", "b ran out of time"], [])


@pytest.mark.parametrize(("asked", "runs"), [(None, [15, 5]), (2, [2, 2])])
def test_the_page_is_told_the_runs_that_a_suite_took(
    monkeypatch: pytest.MonkeyPatch, tmp_path: Path, asked: int | None, runs: list[int]
) -> None:
    taken = []
    suite = SimpleNamespace(run=lambda bench: taken.append(bench.options.runs))
    for name in ("threads", "paths"):
        monkeypatch.setitem(SUITES, name, suite)
    results = campaign.begin(tmp_path / "results.jsonl", Options())
    campaign.run(["threads", "paths"], Options(), results, 60, asked)
    assert taken == runs
    assert [label(row, "runs") for row in results.rows(OUTCOMES)] == list(map(str, runs))
