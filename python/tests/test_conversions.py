"""Results as the objects of other libraries."""

import sys
import tracemalloc
from datetime import date, datetime, time, timedelta, timezone

import networkx
import pytest

from cfpq_graph import DataError, Graph


def column(values):
    return Graph().query("UNWIND $values AS x RETURN x", {"values": values})


KINDS = [
    ([1, -(2**63)], "int64", "int64", "Int64"),
    ([0.5, 2.0], "double", "float64", "float64"),
    ([True, False], "bool", "bool", "boolean"),
    (["é", "", "b"], "large_string", "str", "str"),
    ([[1, None], [], [3]], "large_list<item: int64>", "object", "object"),
    ([date(1969, 1, 2)], "date32[day]", "datetime64[s]", "datetime64[s]"),
    ([datetime(1969, 1, 2, 3, 4, 5, 6)], "timestamp[us]", "datetime64[us]", "datetime64[us]"),
    (
        [datetime(2020, 1, 2, tzinfo=timezone(timedelta(hours=2)))],
        "timestamp[us, tz=UTC]",
        "datetime64[us, UTC]",
        "datetime64[us, UTC]",
    ),
    ([time(1, 2, 3, 4)], "time64[us]", "object", "object"),
    (
        [timedelta(1, 2, 3), -timedelta(0, 1, 5)],
        "duration[us]",
        "timedelta64[us]",
        "timedelta64[us]",
    ),
    ([{"a": 1}], "struct<a: int64>", "object", "object"),
]


@pytest.mark.parametrize(("values", "arrow", "whole", "with_nulls"), KINDS, ids=repr)
def test_each_kind_has_its_type_with_nulls_and_without(values, arrow, whole, with_nulls):
    for cells, dtype in [(values, whole), ([None, *values] * 9, with_nulls)]:
        result = column(cells)
        table, series = result.to_arrow(), result.to_pandas()["x"]
        table.validate(full=True)
        assert (str(table["x"].type), table["x"].to_pylist()) == (arrow, cells)
        assert (str(series.dtype), list(series.isna())) == (dtype, [it is None for it in cells])
        found = series.dropna().dt.date if "date32" in arrow else series.dropna()
        assert list(found) == [cell for cell in cells if cell is not None]
        if "UTC" not in arrow:
            assert result.to_numpy()["x"].tolist() == cells


def test_a_column_may_change_its_kind_after_many_rows():
    many = list(range(3000))
    assert column([*many, None, 7]).to_arrow()["x"].to_pylist() == [*many, None, 7]
    assert column([*many, 0.5]).to_pandas()["x"].dtype == "float64"
    assert column([2**53 + 1, 0.5]).to_pandas()["x"].tolist() == [2**53 + 1, 0.5]
    mixed = column([*many, "a"])
    assert mixed.to_pandas()["x"].tolist() == [*many, "a"]
    with pytest.raises(DataError, match="the column 'x' have no one type"):
        mixed.to_arrow()


def test_no_rows_keep_their_columns_and_a_frame_can_be_changed():
    empty = column([])
    assert empty.to_pandas().shape == empty.to_arrow().shape == (0, 1)
    assert Graph().query("CREATE ()").to_pandas().shape == (0, 0)
    result = column([1, 2])
    frame = result.to_pandas()
    frame.loc[0, "x"] = 5
    assert (list(frame["x"]), list(result)) == ([5, 2], [(1,), (2,)])


def test_numbers_and_strings_become_no_python_objects():
    rows = 20_000
    result = Graph().query(f"UNWIND range(1, {rows}) AS i RETURN i * 1000, i / 2.0, toString(i)")
    for convert in (result.to_pandas, result.to_arrow):
        convert()
        tracemalloc.start()
        convert()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        # The buffers take 29 bytes a row, and one more object in each would take 32.
        assert peak < 45 * rows


def test_entities_are_structs_in_arrow(family):
    table = family.query("MATCH p = (a {id: 'Dan'})-[r]->() RETURN a, r, p").to_arrow()
    [row] = table.to_pylist()
    assert (row["a"]["properties"], row["r"]["type"]) == ({"id": "Dan"}, "parent")
    assert [node["properties"]["id"] for node in row["p"]["nodes"]] == ["Dan", "Ben"]


def test_a_graph_comes_back_from_networkx_as_it_went():
    given = networkx.MultiDiGraph()
    given.add_node((0, 1), labels=["Cell"], size=2.5)
    given.add_edge((0, 1), "b", label="x", type="road", key=0)
    given.add_edge((0, 1), "b", label="y", tags=["t"], key=1)
    back = Graph.from_networkx(given).query("MATCH ()-[r]->() RETURN r").to_networkx()
    assert list(back.edges(data=True)) == list(given.edges(data=True))
    assert back.nodes[0, 1] == {"id": "(0, 1)", "labels": ["Cell"], "size": 2.5}


def test_plain_rows_are_an_edge_list(family):
    edges = family.query("MATCH (a {id: 'Dan'})-->(b) RETURN a.id, b.id, 1 AS w").to_networkx()
    assert list(edges.edges(data=True)) == [("Dan", "Ben", {"w": 1})]
    with pytest.raises(DataError, match="return nodes, relationships or paths"):
        family.query("RETURN 1").to_networkx()


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pyarrow"):
        column([1]).to_arrow()
