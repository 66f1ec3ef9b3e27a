"""Values on their way in and out, and what a failure raises."""

import math
import pickle
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import numpy
import pandas
import pytest

import cfpq_graph
from cfpq_graph import ArgumentError, Graph, Notice, Point, QueryError, Temporal

PARIS = ZoneInfo("Europe/Paris")


def echo(value):
    return Graph().query("RETURN $x", {"x": value})[0][0]


@pytest.mark.parametrize(
    "value",
    [
        None,
        True,
        -(2**63),
        0.1,
        math.inf,
        "it's \0 ${é}\n\U0001f600",
        [1, [2.0, None], {"a": {"b c": "d"}}],
        Point(59.5, 10.75),
        date(1, 2, 3),
        time(10, 11),
        time(10, 11, 12, 13, timezone(-timedelta(hours=3, minutes=30))),
        datetime(1969, 12, 31, 23, 59, 59, 999999),
        datetime(2020, 3, 4, tzinfo=timezone.utc),
        datetime(2020, 10, 25, 2, 30, tzinfo=PARIS),
        datetime(2020, 10, 25, 2, 30, tzinfo=PARIS, fold=1),
        timedelta(),
        timedelta(days=3, hours=5, microseconds=7),
        timedelta(seconds=-0.5),
        -timedelta(days=2, minutes=61, seconds=1.25),
        Temporal("duration", "P1Y2M"),
        Temporal("date", "+12345-01-02"),
    ],
    ids=repr,
)
def test_a_value_comes_back_as_it_went(value):
    assert repr(echo(value)) == repr(value)


def test_other_libraries_values_are_taken_as_plain_ones():
    given = [(1, 2), range(2), {3}, Decimal("1.5"), numpy.int8(4), numpy.float32(0.5)]
    given += [numpy.eye(2, dtype=bool), numpy.datetime64("2020-01-02T03:04", "ns")]
    given += [pandas.Series([5]), pandas.NA, pandas.NaT, pandas.Timestamp("2020-01-02")]
    wanted = [[1, 2], [0, 1], [3], 1.5, 4, 0.5, [[True, False], [False, True]]]
    wanted += [datetime(2020, 1, 2, 3, 4), [5], None, None, datetime(2020, 1, 2)]
    assert repr(echo(given)) == repr(wanted)


def test_the_engine_computes_with_times_and_vectors():
    result = Graph().query(
        "RETURN $day + $span, localtime('10:11:12.123456789'), vecf32([1, 2.5])",
        {"day": datetime(2020, 2, 28, 23), "span": timedelta(hours=2)},
    )
    assert list(result) == [(datetime(2020, 2, 29, 1), time(10, 11, 12, 123456), [1.0, 2.5])]


def test_a_parameter_that_cypher_cannot_hold_is_named(family):
    endless = []
    endless += [endless, endless]
    node = family.query("MATCH (n) RETURN n")[0][0]
    for value, cause in [
        (object(), "no value for the type object"),
        ([b"x"], "no value for the type bytes"),
        (2**63, "does not fit in 64 bits"),
        ({1: 2}, "keys of a dict must be str, not 1"),
        ("\ud800", "surrogates"),
        (endless, "nested more than 256 deep"),
        (node, "pass ids"),
    ]:
        with pytest.raises(ArgumentError, match=rf"the parameter \$x: .*{cause}"):
            echo(value)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ([5], {}, "the query must be a str, not int"),
        (["RETURN 1", [1]], {}, "the parameters must be a dict, not list"),
        (["RETURN 1", {1: 1}], {}, "a parameter's name must be a str, not 1"),
        (["RETURN 1"], {"timeout": "5"}, "timeout must be seconds above 0, not '5'"),
        (["RETURN 1"], {"timeout": -1}, "timeout must be seconds above 0, not -1"),
        (["RETURN 1"], {"memory_limit": "1G"}, "memory_limit must be a number of bytes"),
        (["RETURN 1"], {"engine": "fast"}, "engine must be one of .*gll.*, not 'fast'"),
    ],
)
def test_a_wrong_argument_is_named(arguments, keywords, message):
    with pytest.raises(ArgumentError, match=message):
        Graph().query(*arguments, **keywords)


def test_a_result_is_a_sequence_of_tuples():
    result = Graph().query("UNWIND range(0, 2999) AS i RETURN i, toString(i) AS text")
    rows = [(i, str(i)) for i in range(3000)]
    assert (result.columns, len(result), list(result)) == (["i", "text"], 3000, rows)
    assert (result[-1], result[5:2000:900]) == (rows[-1], rows[5:2000:900])
    with pytest.raises(IndexError):
        result[3000]


def test_nodes_relationships_and_paths_are_objects(family):
    query = "MATCH p = (a {id: 'Ada'})<-[r]-(b {id: 'Ben'}) SET r.since = 1 RETURN a, r, b, p"
    result = family.query(query)
    [(ada, edge, ben, path)] = result
    assert result.statistics == {"Properties set": 1}
    assert (ada.labels, ada.properties, ada.user_id) == (("Node",), {"id": "Ada"}, "Ada")
    assert (edge.type, edge.source, edge.target, edge["since"]) == ("parent", ben.id, ada.id, 1)
    assert (list(path.steps()), len(path), path.ids) == ([(ada, edge, ben)], 1, ["Ada", "Ben"])
    assert repr(path) == "('Ada')<-[:parent {since: 1}]-('Ben')"
    assert len({ada, ben, *path.nodes}) == 2
    assert pickle.loads(pickle.dumps(path)) == path


def test_a_result_keeps_what_is_changed_or_deleted_later(family):
    before = family.query("MATCH (n {id: 'Dan'}) RETURN n")
    deleted = family.query("MATCH (n {id: 'Dan'}) DETACH DELETE n RETURN n")
    family.query("CREATE ({id: 'Eva'})")
    assert before[0][0]["id"] == deleted[0][0]["id"] == "Dan"


def test_a_query_that_fails_changes_nothing(family):
    with pytest.raises(QueryError, match="Division by zero") as raised:
        family.query("CREATE (n {x: 0}) RETURN 1 / n.x")
    assert (family.node_count, family.edge_count) == (5, 4)
    assert type(pickle.loads(pickle.dumps(raised.value))) is QueryError


def test_limits_have_exceptions_of_their_own():
    numbers = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b"
    with pytest.raises(cfpq_graph.TimeLimitError):
        Graph().query(f"{numbers} RETURN max(a * b)", timeout=0.02)
    with pytest.raises(cfpq_graph.MemoryLimitError, match="memory_limit="):
        Graph().query(f"{numbers} RETURN b", memory_limit=10e6)


def test_load_csv_reads_only_from_the_folder_that_is_given(folder):
    (folder / "a.csv").write_text("x,y\n")
    query = "LOAD CSV FROM 'file:///a.csv' AS row RETURN row"
    assert list(Graph().query(query, import_folder=folder)) == [(["x", "y"],)]
    with pytest.raises(QueryError, match="import_folder"):
        Graph().query(query)


def test_a_notice_is_a_warning_at_the_callers_line(family):
    with pytest.warns(Notice, match="parnet.*parent") as caught:
        assert not family.query("MATCH ()-[:parnet]->(b) RETURN b")
    assert caught[0].filename == __file__


def test_a_plan_is_shown_and_a_profile_is_run(family):
    query = "MATCH ({id: $who})-/ :parent+ /->(b) CREATE ()"
    assert "CFPQ Traverse" in family.explain(query, {"who": "Dan"}) and family.node_count == 5
    assert "engine=gll" in family.profile(query, {"who": "Dan"}, engine="gll")
    assert family.node_count == 7


def test_a_notebook_shows_names_as_text():
    name = '<script>"&\x1b'
    graph = Graph.from_edges([(name, 0, name)] + [(i, i + 1, "a") for i in range(100)])
    result = graph.query(f"MATCH (n) RETURN n.id AS `{name}`")
    cells = [cell.text for cell in ElementTree.fromstring(result._repr_html_()).iter()]
    assert cells.count('<script>"&\\x1b') == 2 and "the first 20 of 102 rows" in cells
    assert "\x1b" not in repr(result)
    [(path,)] = graph.query("MATCH p = ({id: $name})-[*]->({id: 100}) RETURN p", {"name": name})
    texts = [part.text for part in ElementTree.fromstring(path._repr_svg_()).iter()]
    assert texts.count('<script>"&\\x1b') == 3 and "the first 59 of 101 steps" in texts
