//! The procedures that take a grammar as text.

use super::{ENGINES, chain, sorted, start};
use crate::support::{Server, cases, data};

fn reach(sources: &str, grammar: &str) -> String {
    let grammar = grammar.replace('\n', "\\n").replace('\r', "\\r");
    format!(
        "MATCH (n) WITH collect(n) AS ns CALL cfpq.reach({sources}, '{grammar}') YIELD source, target RETURN source.id, target.id"
    )
}

const MACHINE: &str = "StartState(id=7,nonterminal=Nonterminal(S),isStart=true,isFinal=false)\n\
    State(id=8, nonterminal=Nonterminal(S), isStart=false, isFinal=true)\n";

#[test]
fn rules_are_read_as_in_a_textbook() {
    let (_server, mut client) = start(&chain(4, 2));
    for engine in ENGINES {
        client.set("CFPQ_ENGINE", engine);
        let mut pairs = |grammar| sorted(&mut client, &reach("ns[..2]", grammar));
        for grammar in [
            "S -> a S b | a b",
            "S -> a S? b",
            "# Brackets; matched\nS -> a S? b | a#b # or | b",
            "S->a(S|eps)b",
            "S -> a.S?.b",
            "S -> ((a.S).b)\n | (a.($.b))",
            "\u{feff}S → a T b\r\n\r\nT -> S\rT ->;",
            "S -> a T b; T -> $ | S | ε | epsilon",
        ] {
            assert_eq!(pairs(grammar), ["0 | 4", "1 | 3"], "{grammar}");
        }
        assert_eq!(pairs("S -> a+ b*? a_r"), ["0 | 0", "0 | 1", "1 | 1"]);
        assert_eq!(pairs("S -> unknown"), [""; 0]);
    }
    client.run("g", "MATCH (a {id: 1}), (b {id: 4}) CREATE (a)-[:a_r]->(b)");
    assert_eq!(sorted(&mut client, &reach("null", "S -> a_r")), ["1 | 4"]);
}

#[test]
fn sources_are_a_set_and_come_in_chunks() {
    let (_server, mut client) = start(&chain(3000, 3000));
    assert_eq!(
        sorted(&mut client, &reach("[ns[1], null, ns[1]]", "S -> a")),
        ["1 | 2"]
    );
    assert_eq!(sorted(&mut client, &reach("[]", "S -> a")), [""; 0]);
    assert_eq!(
        sorted(&mut client, &reach("ns[..2]", "S -> a*")).len(),
        6001
    );
    client.set("CFPQ_TRAVERSE_BUF_SIZE", 700);
    for engine in ENGINES {
        client.set("CFPQ_ENGINE", engine);
        assert_eq!(sorted(&mut client, &reach("null", "S -> a a")).len(), 2999);
    }
    assert!(
        client
            .error("g", &reach("[1]", "S -> a"))
            .starts_with("Type mismatch")
    );
    assert!(
        client
            .error("g", "CALL cfpq.reach(null, null)")
            .starts_with("Type mismatch")
    );
}

#[test]
fn a_bad_grammar_is_an_error_that_names_its_line() {
    let (_server, mut client) = start(&chain(4, 2));
    let deep = format!("S -> {}", "(".repeat(5000));
    let machine = |item| format!("{MACHINE}{item}");
    for (grammar, expected) in [
        (" ", "line 1: it has no rules"),
        ("S -> a\n\nT a", "line 3: expected '->'"),
        ("S T -> a", "line 1: expected one nonterminal"),
        ("S -> a T -> b", "line 1: a second '->'"),
        (
            "S -> a\r\nS -> (a",
            "line 2: a '(' has no ')', in 'S -> (a'",
        ),
        ("S -> a)", "line 1: a ')' has no '('"),
        ("S -> a | *", "line 1: '*' follows nothing"),
        (&deep, "line 1: brackets may nest at most 100 deep"),
        (
            &machine("TerminalEdge(tail=7,head=9,terminal=Terminal(a))"),
            "line 3: there is no state 9",
        ),
        (
            &machine("TerminalEdge(tail=7,head=8)"),
            "line 3: expected terminal=Terminal(<name>)",
        ),
        (
            &machine("TerminalEdge(tail=7,head=8,color=red)"),
            "line 3: TerminalEdge takes tail, head, terminal",
        ),
        (
            &machine("NonterminalEdge(tail=7,head=8,nonterminal=Nonterminal(T))"),
            "line 3: this nonterminal has no states",
        ),
        (
            &machine("State(id=8,nonterminal=Nonterminal(S),isStart=false,isFinal=false)"),
            "line 3: state 8 is defined twice",
        ),
        (
            &machine("State(id=9,nonterminal=Nonterminal(T),isStart=false,isFinal=true)"),
            "line 3: no state of this nonterminal has isStart",
        ),
        (&machine("S -> a"), "line 3: expected StartState(...)"),
        (
            &MACHINE.replace("StartState", "State"),
            "line 1: the machine has no StartState",
        ),
        ("~T", "'T' not defined"),
        ("S ::= a b", "line 1: expected '->'"),
        ("S a | b", "line 1: expected '->'"),
        ("S a\nCount:", "line 2: expected the start symbol"),
        ("S a\nCount:\nT", "line 3: the start symbol 'T' has no rule"),
        ("Count:\nS\nS a", "line 3: rules after the start symbol"),
        ("Count:\nS", "line 1: it has no rules"),
        ("S -> \"TER:a b", "line 1: a quote is not closed"),
    ] {
        let error = client.error("g", &reach("null", grammar));
        assert!(error.contains(expected), "{expected}: {error}");
    }
}

#[test]
fn the_layouts_of_other_tools_are_read_on_every_engine() {
    let server = Server::start();
    let mut client = server.client();
    for engine in ENGINES {
        client.set("CFPQ_ENGINE", engine);
        cases::run(&mut client, "tests/cases/grammars.jsonl");
    }
}

#[test]
fn an_option_names_the_start() {
    let (_server, mut client) = start(&chain(4, 2));
    let count = |grammar: &str, options| {
        let grammar = grammar.replace('\n', ";");
        format!("CALL cfpq.reach(null, '{grammar}', {options}) YIELD source RETURN count(*)")
    };
    let machine =
        format!("{MACHINE}State(id=9,nonterminal=Nonterminal(T),isStart=true,isFinal=true)");
    for (grammar, options, expected) in [
        ("S -> a b; T -> a", "{start: 'T'}", "2"),
        ("S -> a b; T -> a", "{start: null}", "1"),
        ("S a b; T a; Count: T", "null", "2"),
        ("S a b; T a; Count: T", "{start: 'S'}", "1"),
        (&machine, "{start: 'T'}", "5"),
    ] {
        assert_eq!(client.table("g", &count(grammar, options)), [expected]);
    }
    for (grammar, options, expected) in [
        ("S -> a", "{start: 'a'}", "the start symbol 'a' has no rule"),
        ("S -> a", "{begin: 'S'}", "Unknown option 'begin'"),
        ("S -> a", "{start: 1}", "Type mismatch"),
        ("S -> a", "'S'", "Type mismatch"),
        ("S -> a", "{}, 1", "requires 2 arguments, got 4"),
        ("~S", "{start: 'S'}", "names the start already"),
    ] {
        let error = client.error("g", &count(grammar, options));
        assert!(error.contains(expected), "{expected}: {error}");
    }
}

#[test]
fn an_index_has_any_type_and_a_cached_answer_follows_it() {
    let (_server, mut client) = start(
        "CREATE ({id: 0})-[:a {index: 'x'}]->({id: 1})-[:a {index: 'x'}]->(n {id: 2}), \
         (n)-[:b {index: 'x'}]->({id: 3}), (n)-[:b {index: 'y'}]->({id: 4})",
    );
    let queries =
        ["S -> a a_i b_i", "S -> a_i a_i b_i", "S -> a_i a_i+ b_i"].map(|it| reach("null", it));
    for end in ["0 | 3", "0 | 4"] {
        for query in queries.iter().chain(&queries) {
            assert_eq!(sorted(&mut client, query), [end], "{query}");
        }
        client.run("g", "MATCH ()-[r:a]->() SET r.index = 'y'");
    }
    // Each turn of a loop has its own index, unless the rule has one outside the loop.
    assert_eq!(
        sorted(&mut client, &reach("ns[..1]", "S -> (a_i | b_i)+")).len(),
        4
    );
    client.run("g", "MATCH ()-[r]->() SET r.index = null");
    assert_eq!(sorted(&mut client, &queries[0]), ["0 | 3", "0 | 4"]);
}

#[test]
fn many_types_with_an_index_in_their_names_are_one_terminal() {
    let field = |n| format!("({{id: {n}}})-[:load_{n}]->(hub)-[:store_{n}]->({{id: {n}}})");
    let fields = Vec::from_iter((0..40).map(field)).join(", ");
    let (_server, mut client) = start(&format!("CREATE (hub), {fields}"));
    let mut expected = Vec::from_iter((0..40).map(|n| format!("{n} | {n}")));
    expected.sort();
    for engine in ENGINES {
        client.set("CFPQ_ENGINE", engine);
        for grammar in [
            "S -> load_i store_i",
            "S -> store_r_i load_r_i",
            "S -> load_i store_i+",
        ] {
            assert_eq!(sorted(&mut client, &reach("null", grammar)), expected);
        }
        assert_eq!(
            sorted(&mut client, &reach("null", "S -> load_i+ store_i+")).len(),
            1600
        );
    }
}

#[test]
fn the_normal_forms_of_the_benchmark_give_its_answers() {
    let server = Server::start();
    let mut client = server.client();
    let lines = [data::table("expected.tsv"), data::table("taint.tsv")].concat();
    let graphs = ["wine", "ls", "sunflow", "aa_xz", "vf_xz"];
    for line in lines
        .iter()
        .filter(|line| graphs.contains(&&*line[1]) && line[3] == "-")
    {
        let file = data::project(&format!("bench/grammars/{}.cnf", line[2]));
        if file.exists() && data::load_graph(&mut client, &line[1]) {
            let grammar = std::fs::read_to_string(file).unwrap().replace('\n', "\\n");
            let query = format!("CALL cfpq.reach(null, '{grammar}') YIELD source RETURN count(*)");
            assert_eq!(client.table(&line[1], &query), [&*line[5]], "{line:?}");
        }
    }
}

#[test]
fn a_forest_names_its_symbols_and_spans() {
    let (_server, mut client) = start(&chain(4, 2));
    let forest = |header, grammar| {
        format!(
            "{header} MATCH (a {{id: 0}}), (b {{id: 4}}) CALL cfpq.forest(a, b, '{grammar}') \
             YIELD kind, symbol, from, to WHERE symbol IS NOT NULL RETURN kind, symbol, from.id, to.id"
        )
    };
    let expected = [
        "'edge' | 'a' | 0 | 1",
        "'edge' | 'a' | 1 | 2",
        "'edge' | 'b' | 2 | 3",
        "'edge' | 'b' | 3 | 4",
        "'symbol' | 'S' | 0 | 4",
        "'symbol' | 'S' | 1 | 3",
    ];
    assert_eq!(
        sorted(&mut client, &forest("", "S -> a S b | a b")),
        expected
    );
    assert_eq!(
        sorted(&mut client, &forest(super::BRACKETS, "~S")),
        expected
    );
    assert_eq!(
        sorted(&mut client, "CALL cfpq.forest(null, null, 'S -> a')"),
        [""; 0]
    );
}
