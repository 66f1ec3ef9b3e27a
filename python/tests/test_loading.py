"""Graphs from files, networkx and frames."""

import gzip
from datetime import date, datetime

import networkx
import numpy
import pandas
import polars
import pyarrow
import pytest

from cfpq_graph import ArgumentError, DataError, Graph, Notice, _files


def edges(graph):
    rows = graph.query("MATCH (a)-[r]->(b) RETURN a.id, type(r), b.id, properties(r)")
    return sorted(rows, key=repr)


def test_files_take_the_commands_options_together_or_each_its_own(folder):
    (folder / "a.txt.gz").write_bytes(gzip.compress(b"1;2;7\n"))
    (folder / "b.csv").write_text("kid,mum,how\n2,3,load_4\n")
    (folder / "nodes.csv").write_text("id,labels\n9,Lone\n")
    first = (folder / "a.txt.gz", {"columns": "from,to,km", "delimiter": ";"})
    second = ("b.csv", {"columns": {"from": "kid", "to": "mum", "type": "how"}})
    graph = Graph.read(first, second, nodes="nodes.csv", type="ROAD", split_index=True)
    assert edges(graph) == [(1, "ROAD", 2, {"km": 7}), (2, "load", 3, {"index": 4})]
    assert list(graph.query("MATCH (n:Lone) RETURN n.id")) == [(9,)]


def test_every_documented_option_is_known_and_checks_its_type(folder):
    for name in [*_files.FileOptions.__annotations__, "prefix", "no_merge", "lists"]:
        with pytest.raises(ArgumentError, match=f"{name} must be .*, not 1.5"):
            Graph.read("a.csv", **{name: 1.5})
    with pytest.raises(ArgumentError, match="no option 'colums'"):
        Graph.read("a.csv", colums="from,to")
    with pytest.raises(ArgumentError, match="input_format must be one of table, .*, not 'x'"):
        Graph.read("a.csv", input_format="x")
    with pytest.raises(ArgumentError, match="each file must be a path.*, not list"):
        Graph.read(["a.csv"])


def test_a_files_faults_and_notes_speak_of_keywords(folder):
    with pytest.raises(DataError, match="absent.csv: No such file"):
        Graph.read("absent.csv")
    (folder / "roads.txt").write_text("1 2 0.5\n2 3 1.5\n")
    with pytest.raises(DataError, match="roads.txt:1: .* as in columns='from,to"):
        Graph.read("roads.txt")
    (folder / "torn.csv").write_text("from,to,type\na,b,x\nc,d\n")
    with pytest.warns(Notice, match="skipped 1 bad record, at torn.csv:3"):
        assert Graph.read("torn.csv", lenient=True).edge_count == 1
    message = "pass --no-quotes; --type or --columns sets it; --lists a,b makes"
    assert _files.with_keywords(message) == (
        "pass no_quotes=True; type= or columns= sets it; lists='a,b' makes"
    )


def test_networkx_gives_types_properties_and_labels():
    given = networkx.MultiDiGraph()
    given.add_node("lone", labels="A:B", born=date(2000, 1, 2), gone=None)
    given.add_edge(1, "1", label="a", w=numpy.float64(0.5))
    given.add_edge(1, "1", label="a", w=2, tags=("x", "y"))
    given.add_edge(1, 1, type=7)
    given.add_edge("1", 1)
    graph = Graph.from_networkx(given, type="other")
    assert edges(graph) == [
        ("1", "other", 1, {}),
        (1, "7", 1, {}),
        (1, "a", "1", {"w": 0.5}),
        (1, "a", "1", {"w": 2, "tags": ["x", "y"]}),
    ]
    [(lone,)] = graph.query("MATCH (n:A:B:Node) RETURN n")
    assert lone.properties == {"id": "lone", "born": date(2000, 1, 2)}


def test_undirected_edges_go_both_ways_and_views_load():
    given = networkx.Graph([(0, 1), (1, 1), (1, 2)])
    found = edges(Graph.from_networkx(given.subgraph([0, 1]), type="e"))
    assert found == [(0, "e", 1, {}), (1, "e", 0, {}), (1, "e", 1, {})]


def test_any_hashable_is_an_id():
    class Iri(str):
        def __eq__(self, other):
            return type(other) is Iri and str.__eq__(self, other)

        __hash__ = str.__hash__

    ids = [(0, 1), frozenset([2]), 1.5, 2**70, Iri("x:y"), numpy.int64(3), numpy.str_("s"), True]
    ids += [Iri("1.5"), Iri("1.5 (2)")]
    graph = Graph.from_networkx(networkx.path_graph(ids, networkx.DiGraph), type="a")
    pairs = graph.reach("S -> a+", ids[:1])
    assert set(pairs) == {(ids[0], id) for id in ids[1:]}
    assert pairs.walk(ids[0], ids[-1]).ids == ids


def test_what_networkx_holds_and_a_graph_cannot_is_named():
    def load(*edge, **keywords):
        return Graph.from_networkx(networkx.DiGraph([edge]), **keywords)

    with pytest.raises(DataError, match="the edge from 0 to 'b': it has no type or label"):
        load(0, "b")
    for value, cause in [({}, "a dict"), ([None], "None in it"), (object(), "type object")]:
        with pytest.raises(DataError, match=f"from 0 to 1: in its attribute 'x', .*{cause}"):
            load(0, 1, {"label": "a", "x": value})
    chosen = load(0, 1, {"label": "a", "x": object(), "y": 1}, properties=["y"])
    assert edges(chosen) == [(0, "a", 1, {"y": 1})]
    with pytest.raises(DataError, match="the nodes 1.5 and '1.5' have the same text"):
        load(1.5, "1.5", type="a")
    with pytest.raises(ArgumentError, match="a graph of networkx, not dict"):
        Graph.from_networkx({0: [1]})
    clashing = networkx.DiGraph()
    clashing.add_node(0, id="zero")
    with pytest.warns(Notice, match="id@other"):
        [(node,)] = Graph.from_networkx(clashing).query("MATCH (n) RETURN n")
    assert node.properties == {"id": 0, "id@other": "zero"}


@pytest.mark.parametrize("frame", [dict, pandas.DataFrame, polars.DataFrame, pyarrow.table])
def test_frames_have_the_titles_of_table_files(frame):
    when = datetime(2020, 1, 2, 3)
    columns = {"Source": ["1", "007"], "dst": ["007", "1"], "edge_type": ["call_3", None]}
    columns |= {"Km": [0.5, None], "at": [None, when]}
    nodes = frame({"id": ["x", "1"], "labels": [["A"], ["B"]], "age": [1, 2]})
    graph = Graph.from_edges(frame(columns), nodes=nodes, type="other", split_index=True)
    assert edges(graph) == [
        ("007", "other", "1", {"at": when}),
        ("1", "call", "007", {"Km": 0.5, "index": 3}),
    ]
    assert list(graph.query("MATCH (n:A) RETURN properties(n)")) == [({"id": "x", "age": 1},)]


def test_tuples_are_edges():
    given = iter([(0, 1), (1, 2, "b"), (2, 3, "b", {"w": 1}), (3, 4, {"label": "x"})])
    assert edges(Graph.from_edges(given, type="a")) == [
        (0, "a", 1, {}),
        (1, "b", 2, {}),
        (2, "b", 3, {"w": 1}),
        (3, "a", 4, {"label": "x"}),
    ]
    assert edges(Graph.from_edges(numpy.array([[0, 1]]), type="a")) == [(0, "a", 1, {})]
    view = networkx.DiGraph([(0, 1, {"label": "a"})])
    assert edges(Graph.from_edges(view.edges(data=True))) == [(0, "a", 1, {})]
    assert Graph.from_edges(view.edges, type="a").edge_count == 1
    assert Graph.from_edges([]).node_count == 0


@pytest.mark.parametrize(
    ("given", "keywords", "message"),
    [
        ({"a": [0], "to": [1]}, {}, r"none of the columns \('a', 'to'\) is known to be `from`"),
        ({"a": [0], "b": [1]}, {"columns": {"from": "c"}}, "no column 'c' for `from`"),
        ({"src": [0], "source": [0], "to": [1]}, {}, "'src' and 'source' may each be"),
        ({"from": [0], "to": [1, 2]}, {}, "differ in length"),
        ({"from": [0], "to": [1]}, {}, "row 0, the edge from 0 to 1: it has no type"),
        (pandas.DataFrame({"from": [0, 1], "to": [1, None]}), {"type": "a"}, "row 1.* has no id"),
        ([(0, [1], "a")], {}, "row 0.*unhashable"),
        ([(0, 1, "a"), 5], {}, "row 1 is 5"),
        ([(0, 1, "a\0")], {}, "zero byte"),
        ([], {"nodes": {"id": [1, 1]}}, "row 1 of the nodes repeats the id 1"),
        ([], {"nodes": {"name": [1]}}, "no column `id`, but only 'name'"),
    ],
)
def test_what_is_wrong_with_a_frame_is_named(given, keywords, message):
    with pytest.raises(DataError, match=message):
        Graph.from_edges(given, **keywords)


def test_what_is_no_frame_is_refused():
    for given in ["edges.csv", 5, polars.LazyFrame({"from": [1]})]:
        with pytest.raises(ArgumentError, match="edges must be a DataFrame"):
            Graph.from_edges(given)
