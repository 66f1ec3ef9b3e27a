//! The parser, the checker and the printer.

use cfpq_cypher::ast::Statement;
use cfpq_cypher::{Error, check, parse, split_parameters};

fn statement(text: &str) -> Result<Statement, Error> {
    parse(split_parameters(text)?.1)
}

pub(super) fn parses(text: &str) -> bool {
    statement(text).is_ok()
}

/// What parses must print as a text that parses to the same tree.
pub(super) fn round_trip(input: &[u8]) -> bool {
    let explain = |error: &Error| assert!(!error.to_string().is_empty());
    let Ok(tree) = statement(&String::from_utf8_lossy(input)).inspect_err(explain) else {
        return false;
    };
    let is_valid = check(&tree).inspect_err(explain).is_ok();
    if let Statement::Query { definitions, query } = &tree {
        let definitions: Vec<_> = definitions.iter().map(ToString::to_string).collect();
        let printed = format!("{} {query}", definitions.join(" "));
        match parse(&printed) {
            Ok(again) if again == tree => {}
            Ok(again) => assert_eq!(shape(&again), shape(&tree), "{printed}"),
            // The printer's parentheses count as levels.
            Err(Error::TooDeep) => {}
            Err(error) => panic!("{printed}\n{error}"),
        }
    }
    is_valid
}

/// All of a tree but the text that each column was typed as.
fn shape(tree: &Statement) -> String {
    let whole = format!("{tree:?}")
        .replace(r"\\", r"\u{5c}")
        .replace(r#"\""#, r"\u{22}");
    // Pieces outside and inside quotes now take turns.
    let pieces: Vec<&str> = whole.split('"').collect();
    let kept = pieces.chunks(2).flat_map(|pair| match pair {
        [outside, _] if outside.ends_with(", text: ") => &pair[..1],
        _ => pair,
    });
    kept.copied().collect::<Vec<_>>().join("\"")
}
