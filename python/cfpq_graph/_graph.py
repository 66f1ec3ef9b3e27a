"""A graph, and the ways to make it and to ask it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from . import _files, _grammars, _native
from ._building import Builder
from ._errors import warn, wrong_type
from ._ids import Aliases, Ids
from ._pairs import Pairs
from ._result import Result

if TYPE_CHECKING:
    import networkx
    from typing_extensions import Unpack


def checked(text: object, parameters: object) -> tuple[str, dict[str, object]]:
    if not isinstance(text, str):
        raise wrong_type("the query", "a str", text)
    if parameters is not None and not isinstance(parameters, Mapping):
        raise wrong_type("the parameters", "a dict", parameters)
    return text, dict(parameters or {})


class Graph:
    """A graph in this process's memory. `Graph()` is an empty one.

    Threads can share it, and a forked child goes on with a copy of its own. Every call releases the
    GIL while the engine works, and stops on Ctrl-C.
    """

    def __init__(self) -> None:
        self._native = _native.Graph()
        self._aliases = Aliases()
        self._ids: Ids | None = None

    @classmethod
    def _of(cls, native: _native.Graph, aliases: Aliases) -> Graph:
        graph = cls()
        graph._native, graph._aliases = native, aliases
        return graph

    @classmethod
    def read(
        cls,
        *files: _files.File,
        nodes: _files.File | list[_files.File] | None = None,
        prefix: dict[str, str] | None = None,
        no_merge: bool = False,
        lists: str | Sequence[str] | None = None,
        **options: Unpack[_files.FileOptions],
    ) -> Graph:
        """Reads files, folders and archives into one graph, as the command `cfpq` does.

        Each of the command's flags is a keyword: `input_format`, `encoding`, `lenient`, `columns`,
        `header`, `delimiter`, `no_comments`, `no_quotes`, `na`, `type`, `split_index`, `base`,
        `literal_nodes`, `parse_obo`, `typedefs` and `restrictions`. They hold for all files. A file
        that needs its own is given as `("calls.txt", {"type": "CALLS"})`.
        """
        together: dict[str, object] = {"prefix": prefix, "no_merge": no_merge, "lists": lists}
        native, notes = _files.read(files, nodes, options, together)
        warn(notes)
        return cls._of(native, Aliases())

    @classmethod
    def from_networkx(
        cls,
        graph: networkx.Graph,
        *,
        type: str | None = None,
        properties: Iterable[str] | None = None,
        split_index: bool = False,
    ) -> Graph:
        """Copies a graph of networkx. An undirected edge becomes one each way.

        An edge's type is its attribute `label`, or else `type`, or else the argument `type`. A
        node's attribute `labels` gives it labels. The other attributes become properties, or only
        those that `properties` names. With `split_index`, `load_12` is `load` with the `index` 12.
        """
        builder = Builder(type, properties, split_index)
        builder.add_networkx(graph)
        warn(builder.notices)
        return cls._of(*builder.finish())

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        *,
        nodes: Any = None,
        columns: Mapping[str, Any] | None = None,
        type: str | None = None,
        properties: Iterable[str] | None = None,
        split_index: bool = False,
    ) -> Graph:
        """Makes an edge of each row of a table of pandas, polars or Arrow, or a dict of columns.

        The titles say which columns are the ends and the type, as in a table file, or else
        `columns={"from": ..., "to": ..., "type": ...}` does. Tuples `(from, to)` and
        `(from, to, type)` work too. `nodes` is a table with `id`, properties and perhaps `labels`.
        The other keywords are those of `from_networkx`.
        """
        builder = Builder(type, properties, split_index)
        if nodes is not None:
            builder.add_nodes(nodes)
        builder.add_edges(edges, columns)
        warn(builder.notices)
        return cls._of(*builder.finish())

    @property
    def node_count(self) -> int:
        return self._native.snapshot().node_count

    @property
    def edge_count(self) -> int:
        return self._native.snapshot().edge_count

    def query(
        self,
        text: str,
        parameters: Mapping[str, object] | None = None,
        *,
        timeout: float | None = None,
        memory_limit: float | None = None,
        engine: str = "auto",
        import_folder: _files.Location | None = None,
    ) -> Result:
        """Runs a query in Cypher. One that fails changes nothing.

        `timeout` is in seconds. `memory_limit` is in bytes, rows included: by default a quarter of
        the machine's memory, and none if it is 0. `engine` solves the path patterns. `LOAD CSV`
        reads only the files under `import_folder`.
        """
        limits = _native.Limits(timeout, memory_limit, engine, import_folder)
        rows = self._native.query(*checked(text, parameters), limits)
        if rows.statistics:
            self._ids = None
        warn(rows.notices)
        return Result(rows, self._aliases)

    def explain(self, text: str, parameters: Mapping[str, object] | None = None) -> str:
        """The plan of a query, which is not run."""
        limits = _native.Limits(None, None, "auto")
        return "\n".join(self._native.plan(*checked(text, parameters), limits, False))

    def profile(
        self,
        text: str,
        parameters: Mapping[str, object] | None = None,
        *,
        timeout: float | None = None,
        memory_limit: float | None = None,
        engine: str = "auto",
        import_folder: _files.Location | None = None,
    ) -> str:
        """Runs a query, writes and all, and gives its plan with each step's records and time."""
        limits = _native.Limits(timeout, memory_limit, engine, import_folder)
        return "\n".join(self._native.plan(*checked(text, parameters), limits, True))

    def reach(
        self,
        grammar: Any,
        sources: Iterable[Hashable] | None = None,
        *,
        start: str | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
        engine: str = "auto",
    ) -> Pairs:
        """The pairs of nodes that a walk joins whose edge types the grammar derives.

        The grammar is a text such as `"S -> a S b | a b"`, the `pathlib.Path` of a file, or a CFG,
        Regex, finite automaton or RecursiveAutomaton of pyformlang. `a_r` follows an edge of the
        type `a` backwards. `sources` are ids, and by default all nodes. `start` replaces the
        grammar's start symbol. The other keywords are those of `query`.
        """
        if start is not None and not isinstance(start, str):
            raise wrong_type("start", "a str", start)
        if isinstance(sources, (str, bytes)) or not (
            sources is None or isinstance(sources, Iterable)
        ):
            raise wrong_type("sources", "a list of ids", sources)
        text = _grammars.text_of(grammar, start)
        limits = _native.Limits(timeout, memory_limit, engine)
        snapshot, ids = self._native.snapshot(), self._ids
        if ids is None or not ids.snapshot.is_same(snapshot):
            ids = self._ids = Ids(snapshot, self._aliases)
        nodes = None if sources is None else [node for id in sources for node in ids.require(id)]
        pairs = _native.Pairs(self._native, snapshot, text, start, nodes, limits)
        warn(text.replace("--start or {start: 'S'}", "start='S'") for text in pairs.notices)
        return Pairs(pairs, ids)

    def __repr__(self) -> str:
        return f"<Graph of {self.node_count:,} nodes and {self.edge_count:,} edges>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Graph cannot be pickled: let a forked child inherit it, or load it in each process"
        )
