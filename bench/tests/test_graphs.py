"""The graphs that are built from emboss-data, on samples of its two formats."""

import gzip
from pathlib import Path

import pytest

from .. import graphs
from ..benchmark import Benchmark
from ..graphs import emboss, readers, recipes
from ..options import Options
from ..results import Results

OBO = Path(__file__).with_name("samples") / "ontology.obo"
NODES = OBO.with_name("nodes.dmp")


def lines(edges: list[recipes.Edge]) -> list[str]:
    return graphs.edge_list(edges).decode().splitlines()


def test_the_ontology_numbers_the_terms_that_have_an_edge() -> None:
    assert lines(recipes.gene_ontology(OBO)) == [
        "3 2 subClassOf",
        "3 0 part_of",
        "2 1 subClassOf",
        "2 4 subClassOf",
        "1 4 subClassOf",
    ]


def test_the_closure_has_each_ancestor_once() -> None:
    pairs = [(2, 0), (2, 1), (2, 3), (1, 0), (1, 3), (0, 3)]
    assert recipes.go_closure(OBO) == [(*pair, "subClassOf") for pair in pairs]


def test_the_taxonomy_has_no_loop_at_its_root_and_its_ranks_last() -> None:
    parents = [(2, 0), (4, 2), (1, 5), (5, 4), (3, 2)]
    ranks = [(0, 8), (2, 6), (4, 9), (1, 10), (5, 7), (3, 9)]
    assert recipes.ncbi_taxonomy(NODES) == [
        *((*pair, "subClassOf") for pair in parents),
        *((*pair, "type") for pair in ranks),
    ]


def test_the_beetles_end_at_their_own_root() -> None:
    assert lines(recipes.ncbi_beetles(NODES)) == ["0 2 broaderTransitive", "2 1 broaderTransitive"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_read_the_same(encoding: str, tmp_path: Path) -> None:
    for sample, read in ((OBO, readers.ontology), (NODES, readers.taxa)):
        copy = tmp_path / sample.name
        copy.write_text(sample.read_text("utf-8"), encoding, newline="\r\n")
        assert read(copy) == read(sample)


@pytest.mark.parametrize(
    ("graph", "text", "message"),
    [
        ("gene_ontology", "", "no .Term. has an is_a"),
        ("gene_ontology", "[Term]\nis_a: GO:1", "bad:2: the term has no id"),
        ("gene_ontology", "[Term]\nid: GO:1\n\nis_a: SO:2", "bad:4: 'SO:2' is not an id"),
        ("gene_ontology", "[Term]\nid: GO:1\nrelationship: GO:2", "bad:3: too few or too many"),
        ("ncbi_taxonomy", "", "there are no taxa"),
        ("ncbi_taxonomy", "1 | 1 | no rank |\n2 | 1 | gen", "bad:2: expected"),
        ("ncbi_taxonomy", "1 | root | | scientific name |", "bad:1: expected"),
        ("ncbi_taxonomy", "2 | 1 | genus |", "the parent 1 has no line"),
        ("ncbi_beetles", "1 | 1 | no rank |", "no taxon is below 7041"),
    ],
)
def test_a_bad_file_is_refused(graph: str, text: str, message: str, tmp_path: Path) -> None:
    (tmp_path / "bad").write_text(text)
    with pytest.raises(readers.BadFile, match=message):
        recipes.RECIPES[graph][1](tmp_path / "bad")


@pytest.fixture
def no_data_folder(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    monkeypatch.setattr(graphs, "DATA", tmp_path / "absent")
    monkeypatch.setattr(graphs, "OUTPUT", tmp_path)
    monkeypatch.setattr(emboss, "find", {recipes.TAXONOMY: NODES}.pop)


@pytest.mark.usefixtures("no_data_folder")
def test_an_absent_graph_is_built_once() -> None:
    for _ in range(2):
        built = gzip.decompress(graphs.stored("ncbi_beetles").read_bytes())
        assert built == b"0 2 broaderTransitive\n2 1 broaderTransitive\n"


@pytest.mark.usefixtures("no_data_folder")
def test_a_graph_with_no_recipe_is_skipped_but_not_in_ci(monkeypatch: pytest.MonkeyPatch) -> None:
    bench = Benchmark(Options(), Results(), "patterns")
    monkeypatch.delenv("CI", raising=False)
    assert bench.selects("sparse", "go_closure", "g1")
    assert not bench.selects("sparse", "enzyme", "g1")
    assert bench.results.skipped() == ["enzyme (g1)"]
    monkeypatch.setenv("CI", "1")
    with pytest.raises(FileNotFoundError, match="enzyme.txt.gz is missing"):
        bench.selects("sparse", "enzyme", "g1")
