"""A graph database in your own process, which answers context-free path queries in Cypher.

>>> graph = Graph.from_edges([(0, 1, "a"), (1, 2, "b")])
>>> set(graph.reach("S -> a S b | a b"))
{(0, 2)}
>>> list(graph.query("MATCH (a)-/ :a :b /->(b) RETURN a.id, b.id"))
[(0, 2)]
"""

from ._errors import (
    ArgumentError,
    DataError,
    Error,
    GrammarError,
    MemoryLimitError,
    Notice,
    QueryError,
    TimeLimitError,
)
from ._graph import Graph
from ._native import VERSION
from ._pairs import Pairs
from ._result import Result
from ._temporal import Temporal
from ._values import Node, Path, Point, Relationship

__version__ = VERSION
del VERSION

__all__ = [
    "ArgumentError",
    "DataError",
    "Error",
    "GrammarError",
    "Graph",
    "MemoryLimitError",
    "Node",
    "Notice",
    "Pairs",
    "Path",
    "Point",
    "QueryError",
    "Relationship",
    "Result",
    "Temporal",
    "TimeLimitError",
]

# Tracebacks and pickles then name them as users do.
for _name in __all__:
    globals()[_name].__module__ = __name__
