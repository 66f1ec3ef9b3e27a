//! The patterns of one clause as a graph of slots, with the predicates that they state.

use cfpq_store::value::Value;
use foldhash::{HashSet, HashSetExt};

use super::semi_join::SemiJoin;
use super::*;

/// How many nodes and relationships one clause may match. Ordering them is quadratic.
const MAX_ELEMENTS: usize = 1000;

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub slot: Slot,
    pub syntax: &'a ast::NodePattern,
    /// Whether it lies between the ends of a pattern with a selector.
    is_inner: bool,
}

impl Node<'_> {
    pub(super) fn name(&self) -> String {
        shown(&self.syntax.variable)
    }
}

/// A variable as `EXPLAIN` shows it.
pub(super) fn shown(variable: &Option<String>) -> String {
    variable
        .as_deref()
        .map_or(String::new(), |name| ast::Name(name).to_string())
}

pub(super) struct Link<'a> {
    pub left: Node<'a>,
    pub right: Node<'a>,
    pub syntax: &'a ast::Link,
    /// Holds the relationship, the list of them, or the walk of a hop.
    pub slot: Slot,
    pub selector: Option<&'a ast::Selector>,
    /// Whether its pattern has a name or a selector, so that a hop must give walks.
    pub needs_walks: bool,
    /// What each relationship of a variable-length link must have.
    pub properties: Vec<(Arc<str>, Expr)>,
    /// In a pattern with a selector, what a path must meet to compete.
    pub inner_tests: Vec<Expr>,
    /// What the conditions of a group read, which must be bound before it is followed.
    pub needs: Vec<Slot>,
    /// Tells apart the clauses that are matched as one.
    pub clause: usize,
}

impl<'a> Link<'a> {
    /// A link like this one between other nodes.
    pub(super) fn spanning(&self, [left, right]: [Node<'a>; 2]) -> Self {
        Self {
            left,
            right,
            properties: Vec::new(),
            inner_tests: Vec::new(),
            needs: Vec::new(),
            ..*self
        }
    }

    /// Whether its slot holds a list of relationships.
    pub(super) fn is_list(&self) -> bool {
        let link = self.relationship();
        link.map_or(!self.is_hop(), |link| link.length.is_some())
    }

    pub(super) fn is_hop(&self) -> bool {
        matches!(self.syntax, ast::Link::Hop(_))
    }

    /// Its one relationship, or those of its group.
    fn relationships(&self) -> impl Iterator<Item = &'a ast::RelationshipPattern> {
        let group = match self.syntax {
            ast::Link::Group(group) => Some(group.pattern.relationships()),
            _ => None,
        };
        group.into_iter().flatten().chain(self.relationship())
    }

    pub(super) fn relationship(&self) -> Option<&'a ast::RelationshipPattern> {
        match self.syntax {
            ast::Link::Relationship(relationship) => Some(relationship),
            ast::Link::Hop(_) | ast::Link::Group(_) => None,
        }
    }

    /// Whether it is matched by a search over many relationships.
    pub(super) fn is_search(&self) -> bool {
        self.selector.is_some() || self.relationship().is_none_or(|link| link.length.is_some())
    }

    /// A pattern with a selector stands apart, or its choice among ties would decide the rows.
    fn competes_with(&self, other: &Link) -> bool {
        if self.selector.is_some() || other.selector.is_some() || self.clause != other.clause {
            return false;
        }
        self.relationships().any(|a| {
            other.relationships().any(|b| {
                a.types.is_empty()
                    || b.types.is_empty()
                    || a.types.iter().any(|t| b.types.contains(t))
            })
        })
    }
}

#[derive(Default)]
pub(super) struct Patterns<'a> {
    /// Each slot once, in the order of the text. Those inside a pattern with a selector are left out.
    pub nodes: Vec<Node<'a>>,
    pub links: Vec<Link<'a>>,
    pub predicates: Vec<Expr>,
    /// The conjuncts of the clause's `WHERE`.
    pub filters: Vec<Expr>,
    /// Those of them that may bind a node.
    pub semi_joins: Vec<SemiJoin<'a>>,
    /// Named paths, but for those that are the walk of one hop.
    pub paths: Vec<(Slot, Expr)>,
    /// The variables of groups, but for those that are a group's list of relationships.
    pub lists: Vec<(Slot, Expr)>,
    /// For each pattern, its path if that is wanted, and its nodes and links in turn.
    pub chains: Vec<(Option<Slot>, Vec<Slot>)>,
}

impl<'a> Builder<'a> {
    /// Declares the patterns' new variables. With `all_paths`, unnamed paths get a slot too.
    pub(super) fn patterns(
        &mut self,
        syntax: &'a [ast::Pattern],
        all_paths: bool,
    ) -> Result<Patterns<'a>> {
        let groups = syntax.iter().flat_map(ast::Pattern::groups);
        let chains = syntax.iter().chain(groups.map(|group| &group.pattern));
        if chains.map(|chain| 1 + 2 * chain.steps.len()).sum::<usize>() > MAX_ELEMENTS {
            return Err(Error::Limit(format!(
                "One clause may match at most {MAX_ELEMENTS} nodes and relationships"
            )));
        }
        let mut patterns = Patterns::default();
        for pattern in syntax {
            self.declare_chain(
                pattern,
                all_paths || pattern.variable.is_some(),
                &mut patterns,
            );
        }
        // Only now, as a property map may read a variable that stands to the right of it.
        (patterns.predicates).extend(patterns.nodes.iter().flat_map(label_tests));
        for node in &patterns.nodes {
            let properties = self.properties(node.syntax.properties.as_ref())?;
            patterns
                .predicates
                .extend(equalities(node.slot, properties));
        }
        for link in &mut patterns.links {
            if link.right.is_inner {
                let properties = self.properties(link.right.syntax.properties.as_ref())?;
                link.inner_tests.extend(label_tests(&link.right));
                link.inner_tests
                    .extend(equalities(link.right.slot, properties));
            }
            let ast::Link::Relationship(relationship) = link.syntax else {
                continue;
            };
            let properties = self.properties(relationship.properties.as_ref())?;
            if link.is_search() {
                link.properties = properties;
            } else {
                patterns
                    .predicates
                    .extend(equalities(link.slot, properties));
            }
        }
        self.inline_tests(syntax, &mut patterns)?;
        let mut seen = HashSet::new();
        patterns.nodes.retain(|node| seen.insert(node.slot));
        Ok(patterns)
    }

    /// Lowers the label expressions and the `WHERE`s inside the patterns.
    fn inline_tests(&mut self, syntax: &'a [ast::Pattern], into: &mut Patterns<'a>) -> Result<()> {
        let mut rest = &mut into.links[..];
        for (pattern, (_, chain)) in syntax.iter().zip(&into.chains) {
            let (links, later) = rest.split_at_mut(pattern.steps.len());
            rest = later;
            let mut tests = Vec::new();
            for (node, slot) in pattern.nodes().zip(chain.iter().step_by(2)) {
                let (labels, filter) = (node.label_test.as_deref(), node.filter.as_deref());
                tests.extend(self.element_tests(*slot, labels, filter)?);
            }
            for link in links.iter_mut() {
                match link.syntax {
                    ast::Link::Relationship(own) => {
                        let (labels, filter) = (own.label_test.as_deref(), own.filter.as_deref());
                        tests.extend(self.element_tests(link.slot, labels, filter)?);
                    }
                    ast::Link::Group(group) => link.needs = self.read_by_group(group),
                    ast::Link::Hop(_) => {}
                }
            }
            match links.first_mut().filter(|link| link.selector.is_some()) {
                Some(first) => first.inner_tests.append(&mut tests),
                None => into.predicates.append(&mut tests),
            }
        }
        Ok(())
    }

    fn element(&mut self, variable: &'a Option<String>) -> Slot {
        self.lookup(variable.as_deref())
            .unwrap_or_else(|| self.declare(variable.as_deref()))
    }

    fn declare_chain(
        &mut self,
        pattern: &'a ast::Pattern,
        wants_path: bool,
        into: &mut Patterns<'a>,
    ) {
        // `ALL` selects nothing away, so several relationships are matched as they are without it.
        let selects = |selector: &&ast::Selector| {
            **selector != ast::Selector::All || pattern.steps.len() == 1
        };
        let selector = pattern.selector.as_ref().filter(selects);
        let mut left = Node {
            slot: self.element(&pattern.start.variable),
            syntax: &pattern.start,
            is_inner: false,
        };
        into.nodes.push(left);
        let mut chain = vec![left.slot];
        for (index, step) in pattern.steps.iter().enumerate() {
            let slot = match &step.link {
                ast::Link::Relationship(ast::RelationshipPattern {
                    variable: Some(name),
                    length: Some(_),
                    ..
                }) if !self.scope.contains_key(name.as_str()) => {
                    let list = self.declare(Some(name));
                    self.starts.insert(list, left.slot);
                    list
                }
                ast::Link::Relationship(relationship) => self.element(&relationship.variable),
                ast::Link::Hop(_) => self.slot(),
                ast::Link::Group(group) => self.declare_group(group, left.slot, into),
            };
            let right = Node {
                slot: self.element(&step.node.variable),
                syntax: &step.node,
                is_inner: selector.is_some() && index + 1 < pattern.steps.len(),
            };
            into.nodes.extend((!right.is_inner).then_some(right));
            into.links.push(Link {
                left,
                right,
                syntax: &step.link,
                slot,
                selector,
                needs_walks: wants_path || selector.is_some(),
                properties: Vec::new(),
                inner_tests: Vec::new(),
                needs: Vec::new(),
                clause: 0,
            });
            chain.extend([slot, right.slot]);
            left = right;
        }
        let path = wants_path.then(|| match &pattern.steps[..] {
            [
                ast::Step {
                    link: ast::Link::Hop(_),
                    ..
                },
            ] => chain[1],
            _ => {
                let slot = self.slot();
                into.paths.push((slot, path_along(&chain)));
                slot
            }
        });
        self.scope.extend(pattern.variable.as_deref().zip(path));
        into.chains.push((path, chain));
    }

    fn properties(&mut self, map: Option<&'a ast::Expr>) -> Result<Vec<(Arc<str>, Expr)>> {
        match map {
            None => Ok(Vec::new()),
            Some(ast::Expr::Map(entries)) => self.entries(entries),
            Some(other) => Err(Error::Invalid(format!(
                "{other} cannot stand for the properties to match: write {{key: {other}.key}}"
            ))),
        }
    }

    /// The predicate that each relationship in the list `edges` has a property.
    pub(super) fn each_has(&mut self, edges: Slot, key: Arc<str>, value: Expr) -> Expr {
        let item = self.slot();
        let body = Expr::binary(
            BinaryOp::Equal,
            Expr::Property(Box::new(item.into()), key),
            value,
        );
        let kind = LoopKind::Quantify(Quantifier::All);
        Expr::Loop(Box::new(Loop {
            item,
            list: edges.into(),
            body,
            kind,
        }))
    }
}

/// The path of a chain of slots that hold nodes and links in turn.
pub(super) fn path_along(chain: &[Slot]) -> Expr {
    let links = chain.iter().skip(1).step_by(2);
    Expr::Path(
        chain[..1]
            .iter()
            .chain(links)
            .map(|slot| Expr::Slot(*slot))
            .collect(),
    )
}

fn label_tests(node: &Node) -> impl Iterator<Item = Expr> {
    let labels = node.syntax.labels.iter();
    labels.map(|label| Expr::HasLabels(Box::new(node.slot.into()), vec![label.clone()]))
}

pub(super) fn equalities(
    slot: Slot,
    properties: Vec<(Arc<str>, Expr)>,
) -> impl Iterator<Item = Expr> {
    properties.into_iter().map(move |(key, value)| {
        Expr::binary(
            BinaryOp::Equal,
            Expr::Property(Box::new(slot.into()), key),
            value,
        )
    })
}

/// The predicate that `link` uses none of the relationships of the `earlier` links, if it could.
pub(super) fn uniqueness(link: &Link, earlier: &[Link]) -> Option<Expr> {
    let rivals = earlier.iter().filter(|other| link.competes_with(other));
    let rivals: Vec<_> = rivals.map(|other| Expr::Slot(other.slot)).collect();
    (!rivals.is_empty()).then(|| Expr::Disjoint(Box::new(link.slot.into()), rivals))
}

/// The only relationship of a list.
pub(super) fn only_item(list: Slot) -> Expr {
    Expr::Index(
        Box::new(list.into()),
        Box::new(Expr::Constant(Value::Int(0))),
    )
}
