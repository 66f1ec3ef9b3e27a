//! What texts parse to, and what is said about those that do not.

use std::cell::Cell;

use cfpq_cypher::ast::{Clause, Expr, Statement};
use cfpq_cypher::{Error, MAX_DEPTH, check, check_while, parse, parse_while, split_parameters};

/// Lines of a text, `=>`, and how it prints, or `!` and a part of its error. A line with no `=>`
/// prints as it is.
const CASES: &str = include_str!("syntax.txt");

fn printed(text: &str) -> Result<String, Error> {
    let (parameters, query) = split_parameters(text)?;
    let statement = parse(query)?;
    check(&statement)?;
    let mut parts: Vec<_> = parameters
        .iter()
        .map(|(k, v)| format!("CYPHER {k}={v}"))
        .collect();
    match statement {
        Statement::Query { definitions, query } => {
            parts.extend(definitions.iter().map(ToString::to_string));
            parts.push(query.to_string());
        }
        index => parts.push(format!("{index:?}")),
    }
    Ok(parts.join(" "))
}

fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = CASES.lines().filter(|line| !line.is_empty());
    lines.map(|line| line.split_once(" => ").unwrap_or((line, line)))
}

#[test]
fn each_text_prints_or_fails_as_listed() {
    let mut faults = Vec::new();
    for (text, expected) in cases() {
        match (printed(text), expected.strip_prefix("! ")) {
            (Ok(found), None) if found == expected => {}
            (Err(error), Some(part)) if error.to_string().contains(part) => {}
            (found, _) => faults.push(format!("{text}\n  {:?}", found.map_err(|e| e.to_string()))),
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn a_syntax_error_gives_its_place_on_one_line() {
    assert_eq!(
        parse("MATCH (ż)\r\n\tRETURN ż ORDER ż")
            .unwrap_err()
            .to_string(),
        "errMsg: Invalid input 'ż': expected BY line: 2, column: 17, offset: 27 \
         errCtx:  RETURN ż ORDER ż errCtxOffset: 16"
    );
}

#[test]
fn a_column_is_named_as_it_was_typed() {
    let text = "RETURN count( * ) /* c */ , ( 1 ) // d\n, `a b`, 1 AS `x``y`;";
    let Ok(Statement::Query { query, .. }) = parse(text) else {
        panic!("{text} is a query");
    };
    let Clause::Return(projection) = &query.branches[0][0] else {
        panic!("{text} is a RETURN");
    };
    let names = projection.items.iter().map(|item| item.name());
    assert!(names.eq(["count( * )", "( 1 )", "a b", "x`y"]));
}

/// Each is a start, what opens a level, the middle, what closes a level, and an end.
const NESTS: [[&str; 5]; 21] = [
    ["RETURN ", "(", "1", ")", ""],
    ["RETURN ", "[", "1", "]", ""],
    ["RETURN ", "({k: ", "1", "})", ""],
    ["RETURN ", "f(", "1", ")", ""],
    ["RETURN ", "NOT ", "null", "", ""],
    ["RETURN ", "-", "$x", "", ""],
    ["RETURN ", "", "$x", ".k", ""],
    ["RETURN ", "", "$x", " IS NULL", ""],
    ["RETURN ", "", "$x", " IN $y", ""],
    ["RETURN ", "[x IN ", "[]", "]", ""],
    ["WITH 1 AS x RETURN ", "[x IN ", "[]", ", 1]", ""],
    ["WITH 1 AS x RETURN ", "(x)-[", "1", "][0]", ""],
    ["RETURN ", "[({k: ", "1", "})-->() | 1]", ""],
    ["RETURN ", "count(*) + COUNT { RETURN ", "1", "}", ""],
    ["MATCH ()-/ ", "<[", ":a", " :b | :c]*", " /->() RETURN 1"],
    ["MATCH (:", "!(A|", "B", ")", ") RETURN 1"],
    ["MATCH ", "(", "()-->()", " WHERE true)", " RETURN 1"],
    ["RETURN ", "EXISTS { (WHERE ", "true", ")-->() }", ""],
    ["RETURN ", "COLLECT { RETURN ", "1", " AS x }", ""],
    ["", "CALL { ", "CREATE ()", " }", ""],
    ["", "FOREACH (x IN [] | ", "CREATE ()", ")", ""],
];

/// Runs `test` on a stack of the size that the limit on depth is meant for.
fn on_large_stack(test: fn()) {
    let thread = std::thread::Builder::new().stack_size(8 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

/// A parser that tried two readings of any of these would never finish.
#[test]
fn nesting_is_cheap_up_to_the_limit_and_refused_beyond() {
    on_large_stack(|| {
        for [start, open, middle, close, end] in NESTS {
            let nest = |n| [start, &open.repeat(n), middle, &close.repeat(n), end].concat();
            printed(&nest(MAX_DEPTH / 5)).unwrap_or_else(|error| panic!("{open}{close}: {error}"));
            assert_eq!(parse(&nest(100_000)), Err(Error::TooDeep), "{open}{close}");
        }
    });
}

#[test]
fn operators_that_wrap_a_deep_operand_count_towards_the_limit() {
    let text = [
        "RETURN ",
        &"(".repeat(20),
        "$x",
        &format!("){}", ".k".repeat(20)).repeat(20),
    ];
    assert_eq!(parse(&text.concat()), Err(Error::TooDeep));
}

#[test]
fn flat_chains_cost_no_depth() {
    let many = |item: fn(usize) -> String| (0..30_000).map(item).collect::<String>();
    for text in [
        format!("RETURN 0{}", many(|i| format!(" + {i}"))),
        format!("RETURN true{}", many(|i| format!(" OR $x = {i}"))),
        format!("RETURN count(*){}", many(|i| format!(", {i} AS c{i}"))),
        format!(
            "CREATE (n){}",
            many(|i| format!(", (n)-[:T]->(n{i} {{k: {i}}})"))
        ),
        format!("CREATE (){}", many(|_| "-[:T]->()".into())),
        many(|i| format!("CREATE (n{i}) WITH * ")) + "RETURN 1",
        format!(
            "CYPHER {} RETURN 1",
            many(|i| format!("p{i}=[{{k: '{i}'}}] "))
        ),
    ] {
        printed(&text).unwrap();
    }
}

#[test]
fn the_caller_can_stop_a_long_parse() {
    let text = format!("RETURN [{}0]", "0, ".repeat(10_000));
    assert_eq!(parse_while(&text, &|| false), Err(Error::Interrupted));
}

#[test]
fn the_caller_can_stop_a_long_check_of_any_shape() {
    for [start, part, end] in [
        ["RETURN [", "#, ", "0]"],
        ["RETURN ", "# AS c#, ", "0"],
        ["", "RETURN 1 UNION ", "RETURN 1"],
        ["CREATE (n) ", "WITH * ", "RETURN n"],
        ["CREATE ()", "-[:T]->()", ""],
        ["MATCH ()", "-->()", " RETURN 1"],
        ["MATCH ()-/ ", ":a ", "/->() RETURN 1"],
        ["", "PATH PATTERN S# = ()-->() ", "RETURN 1"],
        ["CREATE (n) SET ", "n:L, ", "n:L"],
        ["CREATE (n) REMOVE ", "n:L, ", "n:L"],
        ["CALL p() YIELD ", "c#, ", "c"],
        ["", "CALL p() ", ""],
    ] {
        let parts = (0..5000).map(|i| part.replace('#', &i.to_string()));
        let statement = parse(&[start, &String::from_iter(parts), end].concat()).unwrap();
        assert_eq!(check(&statement), Ok(()), "{part}");
        let stopped = check_while(&statement, &|| false);
        assert_eq!(stopped, Err(Error::Interrupted), "{part}");
    }
}

/// Each level of a sort key is compared with the columns, which takes a pass over all below it.
#[test]
fn a_check_asks_the_caller_during_its_repeated_passes_too() {
    let questions = |depth| {
        let [open, items, close] = ["[".repeat(depth), "x, ".repeat(5000), "]".repeat(depth)];
        let text = format!("WITH 1 AS x RETURN DISTINCT x ORDER BY {open}{items}x{close}");
        let asked = Cell::new(0);
        let proceed = || {
            asked.set(asked.get() + 1);
            true
        };
        check_while(&parse(&text).unwrap(), &proceed).unwrap();
        asked.get()
    };
    assert!(questions(30) > 5 * questions(1));
}

fn exprs(statement: &Statement) -> Vec<&Expr> {
    let mut exprs = Vec::new();
    if let Statement::Query { query, .. } = statement {
        query.for_each_expr(&mut |expr| exprs.push(expr));
    }
    exprs
}

#[test]
fn mutated_texts_never_panic_and_their_expressions_print_faithfully() {
    let texts: Vec<Vec<char>> = cases().map(|(text, _)| text.chars().collect()).collect();
    let mut rng = fastrand::Rng::with_seed(7);
    let mut compared = 0;
    for _ in 0..100_000 {
        let [text, donor] = [(); 2].map(|()| &texts[rng.usize(..texts.len())]);
        let [cut, graft] = [text, donor].map(|chars| {
            let start = rng.usize(..chars.len());
            start..chars.len().min(start + rng.usize(..8))
        });
        let mut text = text.clone();
        text.splice(cut, donor[graft].iter().copied());
        let text = String::from_iter(text);
        let (Ok(_), Ok(statement)) = (printed(&text), parse(&text)) else {
            continue;
        };
        for expr in exprs(&statement) {
            let again = parse(&format!("RETURN {expr}"));
            let again = again.unwrap_or_else(|error| panic!("{text}\n{expr}\n{error}"));
            // The projections of a subquery keep the text that they were typed as.
            if !format!("{expr:?}").contains("ProjectionItem {") {
                assert_eq!(exprs(&again), [expr], "{text}");
                compared += 1;
            }
        }
    }
    assert!(compared > 5000, "only {compared} expressions were compared");
}
