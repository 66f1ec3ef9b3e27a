"""The page says what the results are, whatever they are."""

import re
from pathlib import Path

import pytest

from .. import cells
from ..cells import Cell
from ..measure import Series, Stopped
from ..options import Options
from ..publish import campaign, page, verdicts
from ..results import FINISHED, OUTCOMES, Results
from ..targets import TARGETS


def results_with(folder: Path, *ratios: Cell, options: Options = Options()) -> Results:
    """A finished suite of sparse lines, whose target is 3 each and a geometric mean of 6."""
    results = campaign.begin(folder / "results.jsonl", options)
    for number, ratio in enumerate(ratios):
        names = {"class": "sparse", "graph": f"graph{number}", "pattern": "g1", "sources": "all"}
        figures = {"ratio": ratio, "checksum ratio": cells.BLANK}
        figures |= {"MB": cells.megabytes(number * 1e7), "baseline MB": cells.megabytes(0)}
        results.add("patterns", "patterns", {k: Cell(v) for k, v in names.items()} | figures)
    results.add("patterns", OUTCOMES, {"suite": Cell("patterns"), "outcome": Cell(FINISHED)})
    return results


@pytest.mark.parametrize(
    ("ratios", "measured", "verdict"),
    [
        ([(4, False), (16, False)], "least 4.00, geometric mean 8.00", "yes"),
        ([(4, False), (16, True)], "least 4.00, geometric mean over 8.00", "yes"),
        ([(2, False), (50, False)], "least 2.00, geometric mean 10.0", "**no**"),
        ([(4, False), (4, False)], "least 4.00, geometric mean 4.00", "**no**"),
        ([(2, True), (50, False)], "least over 2.00, geometric mean over 10.0", "**not shown**"),
        ([(9, False), (None, False)], "least 9.00, geometric mean 9.00", "where measured"),
        ([], "-", "not measured"),
    ],
)
def test_a_verdict_follows_from_the_ratios(
    ratios: list[tuple[float | None, bool]], measured: str, verdict: str, tmp_path: Path
) -> None:
    results = results_with(tmp_path, *(cells.figure(*ratio) for ratio in ratios))
    judgement = verdicts.judge(results, TARGETS[0])
    assert (judgement.measured(), judgement.verdict()) == (measured, verdict)


@pytest.mark.parametrize(("share", "verdict"), [(0.6, "where measured"), (0.61, "**no**")])
def test_an_upper_bound_is_one(share: float, verdict: str) -> None:
    results = Results()
    results.add("storage", "footprint", {"memory": Cell("resident"), "share": cells.figure(share)})
    (target,) = (target for target in TARGETS if target.table == "footprint")
    assert verdicts.judge(results, target).verdict() == verdict


def test_a_stopped_peer_gives_a_lower_bound_and_a_stopped_module_no_ratio() -> None:
    finished = Series(float, [0.1, 0.2, 0.9])
    stopped = Series(float, stopped=Stopped("over 20,000", 20))
    assert cells.ratio(stopped, finished) == Cell("over 100", 100, is_lower_bound=True)
    assert cells.ratio(finished, stopped) == cells.BLANK
    assert cells.ratio(Series(float, stopped=Stopped("not run")), finished) == cells.BLANK


def test_the_page_names_its_losses_and_gaps(tmp_path: Path) -> None:
    options = Options(classes=["sparse"])
    results = results_with(tmp_path, cells.figure(0.5), cells.figure(200), options=options)
    lines = page.write(results, tmp_path).read_text().splitlines()
    for line in [
        "- Short of the target for *sparse*: `graph0 g1 all` (0.500).",
        "- Slower than the baseline: `graph0 g1 all` (0.500).",
        "- More memory than the baseline: `graph1 g1 all` (10.0 against 0.0 MB).",
        "- It was restricted by `--class sparse`.",
        "- The suite `cypher` has no outcome.",
        "| sparse | 2 of 2 | 10.0 | 0.500 | 200 |",
    ]:
        assert line in lines


def test_a_setting_has_its_spread_on_one_page_and_its_lines_on_the_other(tmp_path: Path) -> None:
    results = results_with(tmp_path)
    for graph, ratio in [("one", 2), ("two", 8)]:
        names = {"class": "keyed", "graph": graph, "pattern": "g1", "sources": "all"}
        row = {title: Cell(text) for title, text in names.items()}
        results.add("threads", "threads", row | {"ratio": cells.figure(ratio)})
    page.write(results, tmp_path)
    summary, details = ((tmp_path / name).read_text() for name in page.PAGES)
    assert re.search(r"`OMP_THREAD_COUNT` .* keyed \| 2 of 2 \| 4.00 \| 2.00 \| 8.00 \|", summary)
    line = "| keyed | two | g1 | all | 8.00 |"
    assert line in details and line not in summary


def test_saved_results_give_the_same_page_and_plots(tmp_path: Path) -> None:
    results = results_with(tmp_path, cells.figure(2), cells.figure(30, is_lower_bound=True))
    first = page.write(results, tmp_path / "first")
    again = page.write(Results.read(tmp_path / "results.jsonl"), tmp_path / "again")
    (plot,) = re.findall(r"\]\((images/.*)\)", first.read_text())
    for name in (*page.PAGES, plot):
        assert (first.parent / name).read_bytes() == (again.parent / name).read_bytes()
