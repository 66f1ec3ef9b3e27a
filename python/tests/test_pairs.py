"""`reach`, with grammars as text and from pyformlang."""

import itertools
import random

import networkx
import pytest
from pyformlang.cfg import CFG, Production, Terminal, Variable
from pyformlang.finite_automaton import EpsilonNFA
from pyformlang.regular_expression import Regex
from pyformlang.rsa import RecursiveAutomaton

from cfpq_graph import ArgumentError, GrammarError, Graph, MemoryLimitError, Notice

PEERS = "S -> parent S? parent_r"
ENGINES = ["auto", "rows", "gll", "matrix", "tensor"]


def random_edges(seed, types="ab", nodes=7):
    draw = random.Random(seed)
    kinds = [*types, *draw.choices(types, k=8)]
    return [(draw.randrange(nodes), draw.randrange(nodes), kind) for kind in kinds]


def by_definition(grammar, edges):
    """The least fixpoint of a CFG's rules over sets of pairs."""
    nodes = {end for edge in edges for end in edge[:2]}
    known = {("T", kind): {(a, b) for a, b, its in edges if its == kind} for _, _, kind in edges}
    while True:
        before = sum(map(len, known.values()))
        for rule in grammar.productions:
            pairs = {(node, node) for node in nodes}
            for symbol in rule.body:
                steps = known.get(("T" if isinstance(symbol, Terminal) else "V", symbol.value), ())
                pairs = {(a, d) for a, b in pairs for c, d in steps if b == c}
            known.setdefault(("V", rule.head.value), set()).update(pairs)
        if sum(map(len, known.values())) == before:
            return known.get(("V", grammar.start_symbol.value), set())


def test_pairs_are_a_set_of_the_users_ids(family):
    pairs = family.reach(PEERS)
    wanted = {*itertools.product(["Ben", "Cleo"], repeat=2)}
    wanted |= {*itertools.product(["Dan", "Finn"], repeat=2)}
    assert (len(pairs), set(pairs), pairs == wanted) == (8, wanted, True)
    assert ("Dan", "Finn") in pairs
    assert not any(other in pairs for other in [("Dan", "Ben"), ("Dan", "?"), ([], 1), "ab", 5])
    assert pairs & {("Dan", "Dan"), (1, 2)} == {("Dan", "Dan")}
    assert sorted(family.reach(PEERS, iter(["Dan", "Dan"]))) == [("Dan", "Dan"), ("Dan", "Finn")]
    assert not family.reach(PEERS, [])
    assert "<td>Finn</td>" in pairs._repr_html_() and repr(pairs).endswith("(8 pairs)")


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_gives_the_pairs_of_the_definition_and_a_walk_for_each(engine):
    grammars = ["S -> a S b | a b", "S -> a S b S | $", "S -> A b\nA -> A a | b | epsilon"]
    for seed, grammar in enumerate(map(CFG.from_text, grammars * 2)):
        edges = random_edges(seed)
        pairs = Graph.from_edges(edges).reach(grammar, engine=engine)
        assert sorted(pairs) == sorted(by_definition(grammar, edges))
        for pair in sorted(pairs)[:4]:
            walk = pairs.walk(*pair)
            assert (walk.ids[0], walk.ids[-1]) == pair
            assert grammar.contains([edge.type for edge in walk.relationships])


def test_every_form_of_pyformlang_means_what_it_does_there():
    for seed, text in enumerate(["a b* | b + $", "(a a)* (b | a b)", "a* b* a", "$"]):
        regex, edges = Regex(text), random_edges(seed)
        graph, wanted = Graph.from_edges(edges), by_definition(regex.to_cfg(), edges)
        automaton = regex.to_epsilon_nfa()
        forms = [regex, regex.to_cfg(), automaton, automaton.remove_epsilon_transitions()]
        for form in [*forms, automaton.minimize(), RecursiveAutomaton.from_regex(regex, "S")]:
            assert set(graph.reach(form)) == wanted, (text, type(form))
    machine = RecursiveAutomaton.from_ebnf("S -> a T* b\nT -> S | a a")
    rules = CFG.from_text("S -> a M b\nM -> $ | S M | a a M")
    assert set(graph.reach(machine)) == by_definition(rules, edges)
    assert not graph.reach(EpsilonNFA()) and not graph.reach(Regex(""))
    assert not graph.reach(CFG.from_text("S -> a Undefined"))


def test_symbols_of_pyformlang_may_hold_any_character():
    names = ["(", ")", "a b", "x#y; z", '"\\', "->", "eps", "$", "S", "|,=", "line\nbreak"]
    graph = Graph.from_edges([(at, at + 1, name) for at, name in enumerate(names)])
    start, rest = Variable("start here"), Variable("a -> b")
    terminals = [Terminal(name) for name in names]
    rules = {Production(start, [*terminals[:3], rest]), Production(rest, terminals[3:])}
    automaton = EpsilonNFA()
    automaton.add_transitions([(at, name, at + 1) for at, name in enumerate(names)])
    automaton.add_start_state(0)
    automaton.add_final_state(len(names))
    for grammar in [CFG(start_symbol=start, productions=rules), automaton]:
        assert set(graph.reach(grammar)) == {(0, len(names))}


def test_indexed_symbols_match_by_their_index():
    edges = [(0, 1, "call_1"), (1, 2, "ret_1"), (1, 3, "ret_2")]
    for graph in [Graph.from_edges(edges, split_index=True), Graph.from_edges(edges)]:
        for grammar in ["S -> call_i ret_i", CFG.from_text("S -> call_i ret_i")]:
            assert set(graph.reach(grammar)) == {(0, 2)}


def test_a_grammar_may_be_in_a_file(family, folder):
    (folder / "up.cnf").write_text("Up\tparent\tparent\r\n", "utf-16")
    assert set(family.reach(folder / "up.cnf")) == {("Dan", "Ada"), ("Finn", "Ada")}


def test_the_start_symbol_can_be_chosen(family):
    text = "Up -> parent\nS -> Up Up"
    with pytest.warns(Notice, match="starts at Up.*start='S'"):
        assert len(family.reach(text)) == 4
    assert len(family.reach(text, start="S")) == len(family.reach(CFG.from_text(text))) == 2
    assert len(family.reach(CFG.from_text(text), start="Up")) == 4


def test_what_is_wrong_is_named(family):
    with pytest.raises(GrammarError, match=r"line 2: a '\(' has no '\)'"):
        family.reach("S -> T\nT -> (parent")
    for text in ["parent+", "peers.txt", "~Peer"]:
        with pytest.raises(GrammarError, match="expected '->'"):
            family.reach(text)
    with pytest.raises(GrammarError, match="'T' has no rule"):
        family.reach(PEERS, start="T")
    with pytest.raises(
        ArgumentError, match="the grammar must be a str, a path, or a CFG.*, not int"
    ):
        family.reach(5)
    with pytest.raises(ArgumentError, match="sources must be a list of ids, not str"):
        family.reach(PEERS, "Dan")
    with pytest.raises(ArgumentError, match="no node has the id '1', but one has 1"):
        Graph.from_edges([(1, 2, "a")]).reach("S -> a", ["1"])
    with pytest.raises(ArgumentError, match=r"\('Dan', 'Ada'\) is not among the pairs"):
        family.reach(PEERS).walk("Dan", "Ada")
    with pytest.warns(Notice, match="parnet.*parent"):
        assert not family.reach("S -> parnet")


def test_pairs_stay_as_they_were_and_later_ones_follow_the_writes(family):
    before = family.reach("S -> parent")
    family.query("MATCH (n {id: 'Ben'}) DETACH DELETE n")
    after = family.reach("S -> parent")
    assert ("Dan", "Ben") in before and before.walk("Dan", "Ben").ids == ["Dan", "Ben"]
    assert set(after) == {("Cleo", "Ada"), ("Finn", "Cleo")}
    rows, columns = after.to_scipy().nonzero()
    assert {(after.nodes[a], after.nodes[b]) for a, b in zip(rows, columns)} == set(after)


def test_nodes_go_by_id_or_iri_or_else_their_internal_id():
    graph = Graph()
    graph.query("CREATE ({id: 'x', iri: 'no'})-[:a]->({iri: 'i'})-[:a]->()<-[:a]-({id: 'x'})")
    assert set(graph.reach("S -> a", ["x"])) == {("x", "i"), ("x", 2)}
    [(last,)] = graph.query("MATCH (n) WHERE id(n) = 3 RETURN n")
    assert set(graph.reach("S -> a", [last])) == {("x", 2)}


def test_conversions_agree_with_networkx(family):
    given = networkx.relabel_nodes(networkx.gnp_random_graph(90, 0.02, 1, True), lambda n: 100 - n)
    pairs = Graph.from_networkx(given, type="a").reach("S -> a+")
    closure = networkx.transitive_closure(given)
    assert pairs.to_numpy().dtype == "int64" and pairs.nodes == list(given)
    assert sorted(map(tuple, pairs.to_numpy().tolist())) == sorted(closure.edges)
    assert (pairs.to_scipy() != networkx.to_scipy_sparse_array(closure, dtype=bool)).nnz == 0
    frame = family.reach("S -> parent", ["Dan"]).to_pandas()
    assert frame.to_dict("records") == [{"source": "Dan", "target": "Ben"}]
    assert family.reach(PEERS, []).to_numpy().shape == (0, 2)


def test_billions_of_pairs_take_little_memory(monkeypatch):
    side = 50_000
    ends = {"from": [*range(side), *[-1] * side], "to": [*[-1] * side, *range(side)]}
    graph = Graph.from_edges(ends | {"type": ["a"] * side + ["b"] * side})
    pairs = graph.reach("S -> a b", memory_limit=100e6)
    assert len(pairs) == side * side > 2**31
    assert (side - 1, 0) in pairs and (0, -1) not in pairs
    monkeypatch.setattr("cfpq_graph._native.machine_memory", lambda: 16 << 30)
    with pytest.raises(MemoryLimitError, match="2,500,000,000 pairs takes 80 GB"):
        pairs.to_numpy()
