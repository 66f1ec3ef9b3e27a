"""The four graphs that are made from the Gene Ontology and the NCBI Taxonomy."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from . import readers

BEETLES = 7041

Edge = tuple[int, int, str]


def numbering(ids: Iterable[int]) -> dict[int, int]:
    return {original: number for number, original in enumerate(sorted(set(ids)))}


def renumbered(edges: list[Edge]) -> list[Edge]:
    """Numbers the nodes that have an edge from 0, in the order of their ids."""
    number = numbering(node for source, target, _ in edges for node in (source, target))
    return [(number[source], number[target], kind) for source, target, kind in edges]


def reached(start: int, neighbours: dict[int, list[int]]) -> set[int]:
    """The ends of the walks of one step or more."""
    found: set[int] = set()
    waiting = [start]
    while waiting:
        fresh = set(neighbours.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return found


def gene_ontology(obo: Path) -> list[Edge]:
    return renumbered(readers.ontology(obo))


def go_closure(obo: Path) -> list[Edge]:
    parents = defaultdict(list)
    for term, parent, kind in readers.ontology(obo):
        if kind == "subClassOf":
            parents[term].append(parent)
    pairs = ((term, above) for term in parents for above in sorted(reached(term, parents)))
    return renumbered([(term, above, "subClassOf") for term, above in pairs])


def ncbi_taxonomy(nodes: Path) -> list[Edge]:
    """The ranks are nodes too. They follow the taxa, in the order of their names."""
    taxa = readers.taxa(nodes)
    after_taxa = 1 + max(taxon.id for taxon in taxa)
    ranks = {name: i for i, name in enumerate(sorted({t.rank for t in taxa}), after_taxa)}
    edges = [(t.id, t.parent, "subClassOf") for t in taxa if t.id != t.parent]
    return renumbered(edges + [(t.id, ranks[t.rank], "type") for t in taxa])


def ncbi_beetles(nodes: Path) -> list[Edge]:
    taxa = readers.taxa(nodes)
    children = defaultdict(list)
    for taxon in taxa:
        children[taxon.parent].append(taxon.id)
    below = reached(BEETLES, children)
    if not below:
        raise readers.BadFile(f"{nodes}: no taxon is below {BEETLES}, the beetles")
    return renumbered([(t.id, t.parent, "broaderTransitive") for t in taxa if t.id in below])


ONTOLOGY, TAXONOMY = "OBO/go.obo", "TAXONOMY/nodes.dmp"

# Each graph, with the file of emboss-data that it is made from.
RECIPES: dict[str, tuple[str, Callable[[Path], list[Edge]]]] = {
    "gene_ontology": (ONTOLOGY, gene_ontology),
    "go_closure": (ONTOLOGY, go_closure),
    "ncbi_taxonomy": (TAXONOMY, ncbi_taxonomy),
    "ncbi_beetles": (TAXONOMY, ncbi_beetles),
}
