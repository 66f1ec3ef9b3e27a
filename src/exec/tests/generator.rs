//! Random graphs, and random queries that raise no error and whose rows no order decides.

use fastrand::Rng;

const VALUES: [&str; 12] = [
    "0", "1", "1", "2", "3", "1.0", "2.5", "'a'", "'ab'", "true", "[1]", "null",
];
const COMPARISONS: [&str; 8] = ["=", "=", "=", "<>", "<", "<=", ">", ">="];

const DEFINITION: &str = "PATH PATTERN N = ()-/ <:R ~N? :R /->()";

pub(super) const INDEXES: [&str; 3] = [
    "CREATE INDEX FOR (n:A) ON (n.x, n.y)",
    "CREATE INDEX FOR (n:B) ON (n.x)",
    "CREATE INDEX FOR ()-[r:R]-() ON (r.x)",
];

pub(super) struct Generator {
    random: Rng,
    scope: Scope,
    names: usize,
}

#[derive(Clone, Default)]
struct Scope {
    nodes: Vec<String>,
    edges: Vec<String>,
    values: Vec<String>,
}

impl Scope {
    fn all(&self) -> Vec<String> {
        [&self.nodes[..], &self.edges, &self.values].concat()
    }
}

impl Generator {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            random: Rng::with_seed(seed),
            scope: Scope::default(),
            names: 0,
        }
    }

    fn pick(&mut self, options: &[impl ToString]) -> String {
        options[self.random.usize(..options.len())].to_string()
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.random.usize(..chances) == 0
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// A `CREATE` with loops, parallel edges and properties of mixed types.
    pub(super) fn graph(&mut self) -> String {
        const NODES: usize = 7;
        let mut parts = Vec::new();
        for node in 0..NODES {
            let labels = self.pick(&["", ":A", ":A", ":B", ":A:B"]);
            parts.push(format!(
                "(n{node}{labels} {{x: {}, y: {}}})",
                self.pick(&VALUES),
                self.random.u8(..3)
            ));
        }
        for _ in 0..10 {
            let (from, to) = (self.random.usize(..NODES), self.random.usize(..NODES));
            parts.push(format!(
                "(n{from})-[:{} {{x: {}}}]->(n{to})",
                self.pick(&["R", "R", "S"]),
                self.pick(&VALUES)
            ));
        }
        format!("CREATE {}", parts.join(", "))
    }

    pub(super) fn query(&mut self) -> String {
        self.scope = Scope::default();
        let mut clauses = vec![DEFINITION.into(), self.matching(1)];
        for _ in 0..self.random.usize(..3) {
            clauses.push(self.clause());
        }
        let result = if self.one_in(8) {
            "count(*)".into()
        } else {
            self.projection()
        };
        format!("{} RETURN {result}", clauses.join(" "))
    }

    fn clause(&mut self) -> String {
        match self.random.u8(..12) {
            0..3 => self.matching(1),
            3..5 => format!("OPTIONAL {}", self.matching(1)),
            5..8 => format!("WITH {}{}", self.projection(), self.filter(1)),
            8 => {
                let (list, name) = (self.list(), self.fresh());
                self.scope.values.push(name.clone());
                format!("UNWIND {list} AS {name}")
            }
            9 => self.subquery(),
            // What these write does not depend on the order of the records.
            _ => {
                let node = self.node_name();
                let change = self.pick(&[
                    "SET #.x = 2",
                    "SET #:A",
                    "REMOVE #:A, #.y",
                    "DETACH DELETE #",
                ]);
                format!("{} WITH *", change.replace('#', &node))
            }
        }
    }

    fn subquery(&mut self) -> String {
        let (outer, imported) = (self.scope.clone(), self.node_name());
        self.scope = Scope {
            nodes: vec![imported.clone()],
            ..Scope::default()
        };
        let (body, name) = (self.matching(0), self.fresh());
        let term = self.term();
        let result = match self.random.u8(..4) {
            0 => format!("{term} AS {name}"),
            1 => format!("count({term}) AS {name}"),
            2 => format!("{term} AS {name} ORDER BY {name} LIMIT 2"),
            _ => format!("{term} AS {name} UNION RETURN 1 AS {name}"),
        };
        self.scope = outer;
        self.scope.values.push(name);
        format!("CALL {{ WITH {imported} {body} RETURN {result} }}")
    }

    /// It always keeps a node in scope.
    fn projection(&mut self) -> String {
        let (old, mut items) = (self.scope.clone(), Vec::new());
        let mut kept = Scope {
            nodes: vec![self.node_name()],
            ..Scope::default()
        };
        for (names, kept) in [
            (&old.nodes, &mut kept.nodes),
            (&old.edges, &mut kept.edges),
            (&old.values, &mut kept.values),
        ] {
            let more: Vec<_> = names
                .iter()
                .filter(|name| !kept.contains(name) && self.one_in(3))
                .cloned()
                .collect();
            kept.extend(more);
        }
        items.extend(kept.all());
        for _ in 0..self.random.usize(..3) {
            let shape = self.pick(&[
                "#",
                "count(*)",
                "count(#)",
                "count(DISTINCT #)",
                "min(#)",
                "size(collect(#))",
            ]);
            let name = self.fresh();
            items.push(format!("{} AS {name}", shape.replace('#', &self.term())));
            kept.values.push(name);
        }
        let distinct = if self.one_in(3) { "DISTINCT " } else { "" };
        let mut text = format!("{distinct}{}", items.join(", "));
        if self.one_in(4) {
            let keys: Vec<_> = kept
                .all()
                .iter()
                .map(|name| format!("{name}{}", self.pick(&["", " DESC"])))
                .collect();
            text += &format!(
                " ORDER BY {} SKIP {} LIMIT {}",
                keys.join(", "),
                self.random.u8(..2),
                self.random.u8(1..9)
            );
        }
        self.scope = kept;
        text
    }

    fn node_name(&mut self) -> String {
        self.pick(&self.scope.nodes.clone())
    }

    fn matching(&mut self, depth: usize) -> String {
        let mut reusable = self.scope.edges.clone();
        if self.one_in(8) {
            let (path, pattern) = (self.fresh(), self.pattern(&mut reusable));
            let (op, length) = (
                self.pick(&COMPARISONS),
                self.pick(&["0", "1", "2", "2", "3", "2.5", "null"]),
            );
            return format!("MATCH {path} = {pattern} WHERE length({path}) {op} {length}");
        }
        let mut patterns = vec![self.pattern(&mut reusable)];
        if self.one_in(4) {
            patterns.push(self.pattern(&mut reusable));
        }
        format!("MATCH {}{}", patterns.join(", "), self.filter(depth))
    }

    fn pattern(&mut self, reusable: &mut Vec<String>) -> String {
        let mut text = self.node();
        if self.one_in(12) {
            let selector = self.pick(&["ANY SHORTEST", "ALL SHORTEST", "SHORTEST 2"]);
            let length = self.pick(&["*", "*0..", "*2..4"]);
            return format!(
                "{selector} {text}{}{}",
                self.arrow(&format!("[:R{length}]")),
                self.node()
            );
        }
        for _ in 0..self.pick(&[0, 1, 1, 1, 2]).parse().unwrap() {
            text += &self.link(reusable);
            text += &self.node();
        }
        text
    }

    fn node(&mut self) -> String {
        let name = if !self.scope.nodes.is_empty() && self.random.usize(..5) < 2 {
            self.node_name()
        } else {
            let name = self.fresh();
            self.scope.nodes.push(name.clone());
            name
        };
        let properties = if self.one_in(10) {
            format!(" {{y: {}}}", self.random.u8(..3))
        } else {
            String::new()
        };
        format!(
            "({name}{}{properties})",
            self.pick(&["", "", "", "", ":A", ":A", ":B"])
        )
    }

    fn link(&mut self, reusable: &mut Vec<String>) -> String {
        if self.one_in(8) {
            let hop = self.pick(&["/ :R+ /", "/ [:R | <:S]* /", "/ ~N /", "/ - (:A) :R? /"]);
            return self.arrow(&hop);
        }
        let types = self.pick(&["", ":R", ":R", ":S", ":R|S"]);
        let inside = match self.random.u8(..10) {
            0..3 => format!(
                "[{types}{}]",
                self.pick(&["*..2", "*0..2", "*2", "*..3", "*..2 {x: 1}"])
            ),
            3 if !reusable.is_empty() => format!("[{}{types}]", reusable.remove(0)),
            4 => format!("[{types}]"),
            _ => {
                let name = self.fresh();
                self.scope.edges.push(name.clone());
                format!("[{name}{types}]")
            }
        };
        self.arrow(&inside)
    }

    fn arrow(&mut self, inside: &str) -> String {
        self.pick(&["-#->", "-#->", "<-#-", "-#-"])
            .replace('#', inside)
    }

    fn filter(&mut self, depth: usize) -> String {
        let conjuncts: Vec<_> = (0..self.random.usize(..3))
            .map(|_| self.predicate(depth))
            .collect();
        if conjuncts.is_empty() {
            String::new()
        } else {
            format!(" WHERE {}", conjuncts.join(" AND "))
        }
    }

    fn predicate(&mut self, depth: usize) -> String {
        match self.random.u8(..if depth == 0 { 12 } else { 19 }) {
            0..4 => format!(
                "{} {} {}",
                self.term(),
                self.pick(&COMPARISONS),
                self.pick(&VALUES)
            ),
            4 => format!(
                "{} {} {}",
                self.pick(&VALUES),
                self.pick(&COMPARISONS),
                self.term()
            ),
            5..8 => format!(
                "{} {} {}",
                self.term(),
                self.pick(&COMPARISONS),
                self.term()
            ),
            8 => format!("{} IN {}", self.term(), self.list()),
            9 => format!("0 <= {} < 2.5", self.term()),
            10 => format!(
                "{} {}",
                self.term(),
                self.pick(&["STARTS WITH 'a'", "IS NULL", "IS NOT NULL"])
            ),
            11 if self.one_in(2) => {
                let [a, b, c] = [(); 3].map(|()| self.node_name());
                self.pick(&[format!("{a} = {b}"), format!("{a} IN [{b}, 1, {c}]")])
            }
            11 => format!("{}:A", self.node_name()),
            12 if self.one_in(2) => {
                format!("(# = {} OR {} = #)", self.pick(&VALUES), self.pick(&VALUES))
                    .replace('#', &self.term())
            }
            12 => format!(
                "({} OR {})",
                self.predicate(depth - 1),
                self.predicate(depth - 1)
            ),
            13 => format!("NOT ({})", self.predicate(depth)),
            14 => format!("({}){}(:A)", self.node_name(), self.arrow("[:R*..3]")),
            15..17 => {
                let outer = self.scope.clone();
                let (near, link) = (self.node_name(), self.link(&mut Vec::new()));
                let far = self.node();
                self.scope = outer;
                format!("EXISTS {{ ({near}){link}{far} }}")
            }
            _ => {
                let outer = self.scope.clone();
                let body = self.matching(depth - 1);
                self.scope = outer;
                self.pick(&["EXISTS { # }", "COUNT { # } > 1"])
                    .replace('#', &body)
            }
        }
    }

    fn term(&mut self) -> String {
        let Scope { edges, values, .. } = self.scope.clone();
        match self.random.u8(..8) {
            0..2 if !values.is_empty() => self.pick(&values),
            2..4 if !edges.is_empty() => self
                .pick(&["#.x", "#.x", "id(#)"])
                .replace('#', &self.pick(&edges)),
            _ => self
                .pick(&["#.x", "#.y", "#.y", "id(#)"])
                .replace('#', &self.node_name()),
        }
    }

    fn list(&mut self) -> String {
        let items: Vec<_> = (0..self.random.usize(1..5))
            .map(|_| self.pick(&VALUES))
            .collect();
        format!("[{}]", items.join(", "))
    }
}
