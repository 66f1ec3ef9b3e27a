//! The labels, types and property keys that a statement looks for in the graph.
//!
//! `x.key` counts only where `x` is sure to be a node or a relationship, since a map has keys of
//! its own. That goes by the variable's name: every place that binds it must bind such a thing.

use cfpq_cypher::ast::*;
use foldhash::{HashMap, HashSet};

use super::Kind;
use crate::exec::definitions::used;

/// The columns of procedures that hold a node or a relationship.
const ENTITY_COLUMNS: [&str; 6] = [
    "node",
    "relationship",
    "source",
    "target",
    "first",
    "second",
];

/// What a variable is bound to.
enum Binding<'a> {
    Entity,
    /// A list of nodes or relationships.
    Entities,
    Value(&'a Expr),
    ItemOf(&'a Expr),
    Other,
}

#[derive(Default)]
struct Mentions<'a> {
    read: Vec<(Kind, &'a str)>,
    written: HashSet<(Kind, &'a str)>,
    bindings: HashMap<&'a str, Vec<Binding<'a>>>,
    /// `x.key`, and `x:Name`, which tests the type of a relationship.
    keys: Vec<(&'a Expr, &'a str)>,
    labels: Vec<(&'a Expr, &'a str)>,
    relationships: HashSet<&'a str>,
}

/// Each once, and none that the statement itself writes.
pub(super) fn sought<'a>(query: &'a Query, definitions: &'a [Definition]) -> Vec<(Kind, &'a str)> {
    let mut all = Mentions::default();
    all.query(query);
    query.for_each_expr(&mut |expr| all.expr(expr));
    all.settle();
    for definition in used(query, definitions) {
        all.pattern(&definition.pattern, false);
        definition.pattern.for_each_expr(&mut |expr| all.expr(expr));
        definition.filter.iter().for_each(|filter| all.expr(filter));
        all.settle();
    }
    all.read.retain(|mention| all.written.insert(*mention));
    all.read
}

impl<'a> Mentions<'a> {
    /// Decides about what was found since the last call, and forgets its variables.
    fn settle(&mut self) {
        for (subject, key) in std::mem::take(&mut self.keys) {
            if self.holds_entities(subject, false, 0) {
                self.read.push((Kind::Key, key));
            }
        }
        for (subject, name) in std::mem::take(&mut self.labels) {
            let is_link = matches!(subject, Expr::Variable(v) if self.relationships.contains(&**v));
            self.read
                .push((if is_link { Kind::Type } else { Kind::Label }, name));
        }
        self.bindings.clear();
        self.relationships.clear();
    }

    /// Whether it is sure to be a node or a relationship, or with `is_list` a list of them.
    fn holds_entities(&self, expr: &Expr, is_list: bool, depth: usize) -> bool {
        const MAX_ALIASES: usize = 3;
        const MAX_BINDINGS: usize = 8;
        let holds =
            |inner, is_list| depth < MAX_ALIASES && self.holds_entities(inner, is_list, depth + 1);
        match expr {
            Expr::Variable(name) => self.bindings.get(&**name).is_some_and(|all| {
                all.len() <= MAX_BINDINGS
                    && all.iter().all(|binding| match binding {
                        Binding::Entity => !is_list,
                        Binding::Entities => is_list,
                        Binding::Value(value) => holds(value, is_list),
                        Binding::ItemOf(list) => !is_list && holds(list, true),
                        Binding::Other => false,
                    })
            }),
            Expr::Call(call) => match (&*call.name, &call.arguments[..]) {
                ("nodes" | "relationships", _) => is_list,
                ("startnode" | "endnode", _) => !is_list,
                ("collect", [item]) => is_list && holds(item, false),
                _ => false,
            },
            _ => false,
        }
    }

    fn bind(&mut self, name: &'a str, binding: Binding<'a>) {
        let all = self.bindings.entry(name).or_default();
        let is_known =
            matches!(binding, Binding::Entity) && matches!(all[..], [Binding::Entity, ..]);
        if !is_known {
            all.push(binding);
        }
    }

    fn name(&mut self, kind: Kind, name: &'a str, is_written: bool) {
        if is_written {
            self.written.insert((kind, name));
        } else {
            self.read.push((kind, name));
        }
    }

    fn entries(&mut self, entries: &'a [(String, Expr)], is_written: bool) {
        (entries.iter()).for_each(|(key, _)| self.name(Kind::Key, key, is_written));
    }

    fn query(&mut self, query: &'a Query) {
        (query.branches.iter().flatten()).for_each(|clause| self.clause(clause));
    }

    /// All but its expressions.
    fn clause(&mut self, clause: &'a Clause) {
        match clause {
            Clause::Match(clause) => clause.patterns.iter().for_each(|p| self.pattern(p, false)),
            Clause::Create(patterns) => patterns.iter().for_each(|p| self.pattern(p, true)),
            Clause::Merge(merge) => {
                self.pattern(&merge.pattern, true);
                (merge.on_create.iter().chain(&merge.on_match)).for_each(|item| self.set(item));
            }
            Clause::Set(items) => items.iter().for_each(|item| self.set(item)),
            Clause::Unwind { list, variable } => self.bind(variable, Binding::ItemOf(list)),
            Clause::LoadCsv { variable, .. } => self.bind(variable, Binding::Other),
            Clause::Foreach {
                variable,
                list,
                body,
            } => {
                self.bind(variable, Binding::ItemOf(list));
                body.iter().for_each(|clause| self.clause(clause));
            }
            Clause::With { projection, .. } | Clause::Return(projection) => {
                for item in &projection.items {
                    if !matches!(&item.expr, Expr::Variable(same) if same == item.name()) {
                        self.bind(item.name(), Binding::Value(&item.expr));
                    }
                }
            }
            Clause::Call(call) => call.yields.iter().flatten().for_each(|item| {
                let is_entity = ENTITY_COLUMNS.contains(&&*item.column);
                self.bind(
                    &item.variable,
                    if is_entity {
                        Binding::Entity
                    } else {
                        Binding::Other
                    },
                );
            }),
            other => other
                .subquery()
                .into_iter()
                .for_each(|query| self.query(query)),
        }
    }

    fn set(&mut self, item: &'a SetItem) {
        match item {
            SetItem::Property { key, .. } => self.name(Kind::Key, key, true),
            SetItem::Labels { labels, .. } => {
                labels.iter().for_each(|l| self.name(Kind::Label, l, true))
            }
            SetItem::Replace {
                value: Expr::Map(map),
                ..
            }
            | SetItem::Extend {
                value: Expr::Map(map),
                ..
            } => self.entries(map, true),
            _ => {}
        }
    }

    /// All but its expressions.
    fn pattern(&mut self, pattern: &'a Pattern, is_written: bool) {
        let nodes =
            (pattern.nodes()).map(|n| (Kind::Label, &n.labels, &n.label_test, &n.properties));
        let links =
            (pattern.relationships()).map(|r| (Kind::Type, &r.types, &r.label_test, &r.properties));
        for (kind, names, test, properties) in nodes.chain(links) {
            names
                .iter()
                .for_each(|name| self.name(kind, name, is_written));
            test.iter()
                .for_each(|test| test.for_each_name(&mut |name| self.read.push((kind, name))));
            if let Some(Expr::Map(entries)) = properties {
                self.entries(entries, is_written);
            }
        }
        for name in pattern.nodes().flat_map(|node| &node.variable) {
            self.bind(name, Binding::Entity);
        }
        for link in pattern.relationships() {
            let Some(name) = &link.variable else { continue };
            self.relationships.insert(name);
            self.bind(
                name,
                link.length
                    .as_ref()
                    .map_or(Binding::Entity, |_| Binding::Entities),
            );
        }
        pattern
            .groups()
            .for_each(|group| self.pattern(&group.pattern, false));
        pattern
            .hops()
            .for_each(|hop| hop.expr.walk(&mut |part| self.path(part)));
    }

    fn path(&mut self, part: &'a PathExpr) {
        match part {
            PathExpr::Type(name) => self.read.push((Kind::Type, name)),
            PathExpr::Types(test) => {
                test.for_each_name(&mut |name| self.read.push((Kind::Type, name)));
            }
            PathExpr::Node {
                labels,
                label_test,
                properties,
            } => {
                if let Some(test) = label_test {
                    test.for_each_name(&mut |name| self.read.push((Kind::Label, name)));
                }
                self.read
                    .extend(labels.iter().map(|label| (Kind::Label, &**label)));
                self.entries(properties, false);
            }
            PathExpr::WithProperties(_, properties) => self.entries(properties, false),
            _ => {}
        }
    }

    fn expr(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Property(subject, key) => self.keys.push((subject, key)),
            Expr::MapProjection(subject, items) => items.iter().for_each(|item| {
                if let MapProjectionItem::Property(key) = item {
                    self.keys.push((subject, key));
                }
            }),
            Expr::HasLabels(subject, names) => {
                self.labels
                    .extend(names.iter().map(|name| (&**subject, &**name)));
            }
            Expr::LabelTest(subject, test) => {
                test.for_each_name(&mut |name| self.labels.push((subject, name)))
            }
            // It says itself that a property may be missing.
            Expr::Call(call) if call.name == "coalesce" => {
                let others = call
                    .arguments
                    .iter()
                    .filter(|e| !matches!(e, Expr::Property(..)));
                return others.for_each(|argument| self.expr(argument));
            }
            Expr::ListComprehension(inner) => self.iterate(&inner.variable, &inner.list),
            Expr::Quantified(inner) => self.iterate(&inner.variable, &inner.list),
            Expr::Reduce(inner) => {
                self.iterate(&inner.variable, &inner.list);
                self.bind(&inner.accumulator, Binding::Other);
            }
            Expr::Exists(query) | Expr::Count(query) | Expr::Collect(query) => self.query(query),
            _ => expr.for_each_pattern(&mut |pattern| self.pattern(pattern, false)),
        }
        expr.for_each_child(&mut |child| self.expr(child));
    }

    fn iterate(&mut self, variable: &'a str, list: &'a Expr) {
        let is_link = match list {
            Expr::Variable(name) => self.relationships.contains(&**name),
            _ => matches!(list, Expr::Call(call) if call.name == "relationships"),
        };
        self.relationships.extend(is_link.then_some(variable));
        self.bind(variable, Binding::ItemOf(list));
    }
}
