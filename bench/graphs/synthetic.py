"""Chains, and the literature's worst case of two cycles."""

from collections.abc import Iterator

CYCLE_LENGTHS = (512, 513)

Edges = Iterator[tuple[int, int, str]]


def cycle_nodes() -> tuple[list[int], list[int]]:
    a, b = CYCLE_LENGTHS
    return list(range(a)), [0, *range(a, a + b - 1)]


def cycle_edges() -> Edges:
    for nodes, kind in zip(cycle_nodes(), "ab"):
        for source, target in zip(nodes, [*nodes[1:], nodes[0]]):
            yield source, target, kind


def chain_edges(length: int, a_edges: int) -> Edges:
    return ((node, node + 1, "a" if node < a_edges else "b") for node in range(length))


def edges(name: str) -> Edges | None:
    """None if the name is not that of a synthetic graph."""
    match name.split("_"):
        case ["chain", length]:
            return chain_edges(int(length), int(length))
        case ["halves", length]:
            return chain_edges(int(length), int(length) // 2)
        case ["two", "cycles"]:
            return cycle_edges()
    return None
