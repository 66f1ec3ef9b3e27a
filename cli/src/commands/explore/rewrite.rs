//! Turns the user's query into the one that is run, which has the same rows.

use std::collections::BTreeSet;

use cfpq_cypher::ast::{
    Clause, Definition, Expr, NodePattern, Pattern, Projection, ProjectionItem, Selector, Statement,
};

use super::why::{TracedHop, call, follow, name_after};

/// A query as it is run.
#[derive(Default)]
pub struct Traced {
    pub text: String,
    /// Its parameters and definitions, after which another query may stand.
    pub preamble: String,
    /// Whether it has a hop in a `MATCH`, traced or not.
    pub has_hops: bool,
    pub hops: Vec<TracedHop>,
    /// The columns that hold ids in place of nodes.
    pub node_columns: BTreeSet<String>,
}

/// A server sends its whole reply at once, with every property of a node in each row that has it. So
/// a query for a server gets a `limit` if it has none, and then returns ids in place of nodes.
///
/// A query that writes or is faulty stays as it is, and so has its own errors.
pub fn trace(text: &str, limit: Option<usize>) -> Traced {
    let mut traced = Traced {
        text: text.to_owned(),
        ..Traced::default()
    };
    let Some((prefix, Statement::Query { definitions, query })) = checked(text) else {
        return traced;
    };
    let lines = definitions.iter().map(|line| format!("{line}\n"));
    traced.preamble = format!("{prefix} {}", lines.collect::<String>());
    traced.has_hops = patterns(query.branches.iter().flatten()).any(|p| p.hops().next().is_some());
    let [clauses] = &query.branches[..] else {
        return traced;
    };
    if query.writes() {
        return traced;
    }
    let (mut changed, hops) = follow(clauses.clone()).unwrap_or((clauses.clone(), Vec::new()));
    // A limit would turn the error about endless walks into a search for that many.
    let is_endless = patterns(clauses).any(|pattern| pattern.selector == Some(Selector::All));
    let Some(Clause::Return(last)) = changed.last_mut() else {
        return traced;
    };
    let limit = limit.filter(|_| !is_endless && last.limit.is_none());
    if hops.is_empty() && limit.is_none() {
        return traced;
    }
    // A column is named by its text as it was typed, which printing does not keep.
    (last.items.iter_mut()).for_each(|item| item.alias = Some(item.name().to_owned()));
    let mut node_columns = BTreeSet::new();
    if let Some(rows) = limit {
        last.limit = Some(Expr::Int(rows as i64));
        node_columns = return_ids(&mut changed);
    }
    let clauses: Vec<_> = changed.iter().map(Clause::to_string).collect();
    let text = traced.preamble.clone() + &clauses.join("\n");
    if checked(&text).is_some() {
        (traced.text, traced.hops, traced.node_columns) = (text, hops, node_columns);
    }
    traced
}

/// The text of the parameters, and the rest.
fn checked(text: &str) -> Option<(&str, Statement)> {
    let (_, rest) = cfpq_cypher::split_parameters(text).ok()?;
    let statement = cfpq_cypher::parse(rest).ok()?;
    cfpq_cypher::check(&with_stand_ins(statement.clone())).ok()?;
    Some((&text[..text.len() - rest.len()], statement))
}

/// Defines each path pattern that the query does not, since the graph may store it.
fn with_stand_ins(mut statement: Statement) -> Statement {
    let Statement::Query { definitions, query } = &mut statement else {
        return statement;
    };
    let stand_in = |name: &str, filter| Definition {
        name: name.to_owned(),
        pattern: Pattern {
            variable: None,
            selector: None,
            start: NodePattern::default(),
            steps: Vec::new(),
        },
        filter,
    };
    let whole = stand_in("", Some(Expr::Exists(Box::new(query.clone()))));
    let users = definitions.iter().chain([&whole]);
    let mut names: BTreeSet<_> = users.flat_map(Definition::references).flatten().collect();
    for definition in &*definitions {
        names.remove(&*definition.name);
    }
    let missing: Vec<_> = names.into_iter().map(|name| stand_in(name, None)).collect();
    definitions.extend(missing);
    statement
}

fn patterns<'a>(
    clauses: impl IntoIterator<Item = &'a Clause>,
) -> impl Iterator<Item = &'a Pattern> {
    clauses.into_iter().flat_map(|clause| match clause {
        Clause::Match(clause) => &clause.patterns[..],
        _ => &[],
    })
}

/// Makes the columns that are sure to hold nodes hold their ids, and names those columns.
fn return_ids(clauses: &mut Vec<Clause>) -> BTreeSet<String> {
    let mut nodes = BTreeSet::new();
    for clause in &*clauses {
        if let Clause::With { projection, .. } | Clause::Return(projection) = clause {
            let passing = nodes
                .into_iter()
                .filter_map(|node| name_after(projection, node));
            nodes = passing.collect();
        }
        let matched = patterns([clause]).flat_map(Pattern::nodes);
        nodes.extend(matched.filter_map(|node| node.variable.clone()));
    }
    let is_fit = |last: &mut Clause| matches!(last, Clause::Return(it) if !it.star);
    let Some(Clause::Return(projection)) = clauses.pop_if(|last| !nodes.is_empty() && is_fit(last))
    else {
        return BTreeSet::new();
    };
    let item = |item: &ProjectionItem| {
        let (name, value) = (item.name(), Expr::Variable(item.name().to_owned()));
        ProjectionItem {
            expr: if nodes.contains(name) {
                call("id", value)
            } else {
                value
            },
            alias: Some(name.to_owned()),
            text: String::new(),
        }
    };
    let last = Projection {
        distinct: false,
        star: false,
        items: projection.items.iter().map(item).collect(),
        order: Vec::new(),
        skip: None,
        limit: None,
    };
    let filter = None;
    clauses.extend([Clause::With { projection, filter }, Clause::Return(last)]);
    nodes
}

#[cfg(test)]
mod tests {
    use cfpq_graph::{Answer, Database, Value};

    use super::super::why::{HIDDEN, split_pair};
    use super::*;

    /// A node's id is its `n`.
    const GRAPH: &str = "CREATE (a {n: 0, k: 'x'}), (b {n: 1, k: 'x'}), (c {n: 2, k: 'y'}),
                         (d {n: 3, k: 'y'}), (a)-[:T]->(b), (b)-[:T]->(c), (c)-[:T]->(d)";

    fn shown(answer: &Answer) -> (Vec<&String>, Vec<String>) {
        let is_shown = |at: &usize| !answer.columns[*at].starts_with(HIDDEN);
        let places = || (0..answer.columns.len()).filter(is_shown);
        let line = |row: &Vec<Value>| format!("{:?}", Vec::from_iter(places().map(|at| &row[at])));
        let mut rows: Vec<_> = answer.rows.iter().map(line).collect();
        rows.sort();
        (places().map(|at| &answer.columns[at]).collect(), rows)
    }

    /// For each hop that is traced, its pairs. The rows must be those of the query itself.
    fn pairs(query: &str) -> Vec<String> {
        let mut database = Database::new();
        database.query(GRAPH).unwrap();
        (database.query("CREATE PATH PATTERN Stored = ()-/ :T*3 /->()")).unwrap();
        let traced = trace(query, None);
        let answer = database.query(&traced.text).unwrap();
        assert_eq!(shown(&answer), shown(&database.query(query).unwrap()));
        let of_hop = |hop: &TracedHop| {
            let at = answer.columns.iter().position(|name| *name == hop.column);
            let pairs = answer.rows.iter().map(|row| match row[at.unwrap()] {
                Value::Int(pair) => split_pair(pair).map(|id| id.to_string()).concat(),
                _ => "-".into(),
            });
            let mut pairs: Vec<_> = pairs.collect();
            pairs.sort();
            pairs.join(" ")
        };
        traced.hops.iter().map(of_hop).collect()
    }

    #[test]
    fn pairs_are_traced_and_rows_stay_as_they_are() {
        let two = "MATCH (a)-/ :T :T /->(b)";
        for (rest, expected) in [
            ("RETURN a.n  +  1, b . k", &["02 13"][..]),
            ("RETURN *", &["02 13"]),
            ("RETURN b.k AS a ORDER BY b.n DESC LIMIT 1", &["13"]),
            ("RETURN DISTINCT a.k, b.k ORDER BY a.k", &["02"]),
            ("RETURN DISTINCT a, b LIMIT 5", &["02 13"]),
            ("RETURN DISTINCT a.k LIMIT 5", &[]),
            ("RETURN DISTINCT *", &[]),
            ("RETURN a, b, count(*)", &["02 13"]),
            ("RETURN a, count(b)", &[]),
            ("RETURN count(*)", &[]),
            ("WITH a.n AS n WHERE n > 0 WITH * RETURN n", &["13"]),
            (
                "WITH a AS b, b AS a WITH DISTINCT a, b RETURN a.n",
                &["02 13"],
            ),
            ("WITH a, a AS b WITH DISTINCT a, b RETURN a.n", &[]),
            ("WITH DISTINCT a.k AS k RETURN k", &[]),
            (
                "OPTIONAL MATCH (b)-/ :T /->() RETURN a.n",
                &["02 13", "- 23"],
            ),
            ("RETURN a.n UNION MATCH (a) RETURN a.n", &[]),
        ] {
            assert_eq!(pairs(&format!("{two} {rest}")), expected, "{rest}");
        }
    }

    #[test]
    fn a_pair_is_in_the_order_of_its_arrow() {
        assert_eq!(pairs("MATCH ({n: 3})<-/ :T :T /-(x) RETURN x.n"), ["13"]);
        assert_eq!(pairs("MATCH ({n: 1})-/ :T /-(x) RETURN *"), ["10 12"]);
        let query = "CYPHER n=0 PATH PATTERN S = ()-/ :T ~S? /->() // any
                     MATCH ({n: $n})-[:T]->()-/ ~S /->(x) RETURN x.k;";
        assert_eq!(pairs(query), ["12 13"]);
    }

    #[test]
    fn a_stored_pattern_is_traced() {
        assert_eq!(pairs("MATCH ()-/ ~Stored /->(x) RETURN x.n"), ["03"]);
        let query = "PATH PATTERN S = ()-/ <~Stored /->() MATCH ()-/ ~S /->(x) RETURN x.n";
        assert_eq!(pairs(query), ["30"]);
    }

    #[test]
    fn what_writes_or_is_faulty_or_may_be_endless_gets_no_limit() {
        for query in [
            "MATCH (a)-/ :T /->(b) SET a.k = 1 RETURN b",
            "MATCH (a)-/ :T /->(b) RETURN c",
            "MATCH p = ALL (a)-/ :T+ /->(b) RETURN length(p)",
        ] {
            assert!(!trace(query, Some(7)).text.contains("LIMIT"), "{query}");
        }
    }

    #[test]
    fn a_server_is_asked_for_few_rows_and_for_ids() {
        let mut database = Database::new();
        database.query(GRAPH).unwrap();
        let query = "MATCH (a)-->(b) WITH b AS c, a.k AS a RETURN a, c, c.n ORDER BY c.n DESC";
        let traced = trace(query, Some(2));
        assert_eq!(Vec::from_iter(&traced.node_columns), ["c"]);
        let answer = database.query(&traced.text).unwrap();
        assert_eq!(answer.columns, ["a", "c", "c.n"]);
        let row = |k: &str, n: i64| vec![Value::from(k), n.into(), n.into()];
        assert_eq!(answer.rows, [row("y", 3), row("x", 2)]);
        for other in ["MATCH (a) RETURN *", "MATCH (a) RETURN a LIMIT 9"] {
            assert!(trace(other, Some(2)).node_columns.is_empty());
        }
    }
}
