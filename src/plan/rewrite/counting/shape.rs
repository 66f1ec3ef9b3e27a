//! A pattern as a graph, apart from any order in which to match it.

use std::cmp::Reverse;

use foldhash::HashSet;

use crate::plan::condition;
use crate::plan::rewrite::filters::is_node_test;
use crate::plan::*;

/// The search recurses once for each.
const MAX_LINKS: usize = 16;

/// The slots that hold a node, and a relationship, in every record.
#[derive(Default)]
pub(super) struct Matched {
    pub nodes: HashSet<Slot>,
    pub edges: HashSet<Slot>,
}

struct Link {
    ends: [Slot; 2],
    follow: Follow,
    need: Need,
    edge: Option<Slot>,
}

pub(super) struct Shape<'a> {
    matched: &'a Matched,
    /// The nodes that it adds to a record, in the planner's order.
    pub nodes: Vec<Slot>,
    links: Vec<Link>,
    /// Of nodes and of relationships.
    tests: Vec<(Slot, Expr)>,
    comparisons: Vec<([(Slot, Feature); 2], BinaryOp)>,
    rivals: Vec<[Slot; 2]>,
}

fn slot_of(expr: &Expr) -> Option<Slot> {
    match expr {
        Expr::Slot(slot) => Some(*slot),
        _ => None,
    }
}

/// The operator that says the same of its operands in the other order, if it is a comparison.
fn mirrored(op: BinaryOp) -> Option<BinaryOp> {
    condition::mirrored(op).or((op == BinaryOp::NotEqual).then_some(op))
}

/// The one of a pair that is not `slot`, if the other is.
fn partner(pair: [Slot; 2], slot: Slot) -> Option<Slot> {
    let own = pair.iter().position(|each| *each == slot)?;
    Some(pair[1 - own])
}

impl<'a> Shape<'a> {
    /// That of the first steps, and how many of them it stands for.
    pub(super) fn of(steps: &[Step], matched: &'a Matched) -> (Self, usize) {
        let mut shape = Self {
            matched,
            nodes: Vec::new(),
            links: Vec::new(),
            tests: Vec::new(),
            comparisons: Vec::new(),
            rivals: Vec::new(),
        };
        let taken = steps.iter().take_while(|s| shape.take(&s.op).is_some());
        let length = taken.count();
        (shape, length)
    }

    pub(super) fn link_count(&self) -> usize {
        self.links.len()
    }

    fn has_edge(&self, slot: Slot) -> bool {
        self.links.iter().any(|link| link.edge == Some(slot))
    }

    pub(super) fn binds(&self, slot: Slot) -> bool {
        self.nodes.contains(&slot) || self.has_edge(slot)
    }

    fn is_node(&self, slot: Slot) -> bool {
        self.nodes.contains(&slot) || self.matched.nodes.contains(&slot)
    }

    /// Whether they are two nodes, and not both the record's.
    fn is_pair(&self, [a, b]: [Slot; 2]) -> bool {
        a != b && self.is_node(a) && self.is_node(b) && (self.binds(a) || self.binds(b))
    }

    /// Adds a step, or else changes nothing.
    fn take(&mut self, op: &Op) -> Option<()> {
        match op {
            Op::Filter(predicate) => self.filter(predicate),
            Op::Expand(expand) => {
                let Between { from, to, into } = expand.between;
                (self.links.len() < MAX_LINKS && self.is_node(from)).then_some(())?;
                self.nodes.extend((!into).then_some(to));
                self.link([from, to], &expand.follow, Need::Each, Some(expand.edge))
            }
            _ => None,
        }
    }

    fn link(
        &mut self,
        ends: [Slot; 2],
        follow: &Follow,
        need: Need,
        edge: Option<Slot>,
    ) -> Option<()> {
        (self.links.len() < MAX_LINKS && self.is_pair(ends)).then(|| {
            self.links.push(Link {
                ends,
                follow: follow.clone(),
                need,
                edge,
            })
        })
    }

    fn filter(&mut self, predicate: &Expr) -> Option<()> {
        let (need, positive) = match predicate {
            Expr::Unary(UnaryOp::Not, inner) => (Need::Absent, &**inner),
            other => (Need::Present, other),
        };
        if let Expr::Subquery {
            link: Some(link), ..
        } = positive
        {
            return self.link(link.0, &link.1, need, None);
        }
        match (predicate, &predicate.reads()[..]) {
            (_, &[slot]) if self.binds(slot) && is_node_test(predicate, slot) => {
                self.tests.push((slot, predicate.clone()));
            }
            (Expr::Disjoint(own, others), _) => {
                let own = slot_of(own).filter(|own| self.has_edge(*own))?;
                let is_edge =
                    |slot: &Slot| self.has_edge(*slot) || self.matched.edges.contains(slot);
                let pair = |other| Some([own, slot_of(other).filter(is_edge)?]);
                let pairs: Vec<_> = others.iter().map(pair).collect::<Option<_>>()?;
                self.rivals.extend(pairs);
            }
            (Expr::Binary(op, a, b), _) => {
                let feature = |expr: &Expr| match expr {
                    Expr::Id(node) => Some((slot_of(node)?, Feature::Id)),
                    Expr::Property(node, key) => {
                        Some((slot_of(node)?, Feature::Property(key.clone())))
                    }
                    _ => None,
                };
                let sides = match (slot_of(a), slot_of(b), op) {
                    (Some(a), Some(b), BinaryOp::Equal | BinaryOp::NotEqual) => {
                        [(a, Feature::Id), (b, Feature::Id)]
                    }
                    _ => [feature(a)?, feature(b)?],
                };
                mirrored(*op).filter(|_| self.is_pair([sides[0].0, sides[1].0]))?;
                self.comparisons.push((sides, *op));
            }
            _ => return None,
        }
        Some(())
    }

    /// A better start than `root`, if that is a leaf of a pattern with a cycle. The cycle would be
    /// found again for each leaf.
    pub(super) fn centre_for(&self, root: Slot) -> Option<Slot> {
        let degree = |node: &Slot| {
            self.links
                .iter()
                .filter(|it| it.ends.contains(node))
                .count()
        };
        let centre = self.nodes.iter().rev().copied().max_by_key(degree);
        centre.filter(|_| degree(&root) == 1 && self.links.len() > self.nodes.len())
    }

    /// Makes `root` the record's node in place of `old`, which must pass `tests`. It gives back
    /// those of `root`.
    pub(super) fn turn(&mut self, old: Slot, tests: Vec<Expr>, root: Slot) -> Vec<Expr> {
        self.nodes.retain(|node| *node != root);
        self.nodes.push(old);
        self.tests.extend(tests.into_iter().map(|test| (old, test)));
        self.take_tests(root).exprs
    }

    fn take_tests(&mut self, slot: Slot) -> Tests {
        let own = self.tests.extract_if(.., |test| test.0 == slot);
        let exprs = own.map(|test| test.1).collect();
        Tests { slot, exprs }
    }

    /// The node to match after `placed`. Cycles close as early as they can, and leaves come last,
    /// where they are counted and not visited.
    fn next_node(&self, placed: &[Slot]) -> Option<Slot> {
        let rank = |(position, &node): (usize, &Slot)| {
            let links = || {
                let wanted = self.links.iter().filter(|link| link.need != Need::Absent);
                wanted.filter_map(move |link| Some((partner(link.ends, node)?, link.need)))
            };
            let newest = (links().filter(|link| link.1 == Need::Each))
                .filter_map(|link| placed.iter().position(|each| *each == link.0))
                .max()?;
            let closed = links().filter(|link| placed.contains(&link.0)).count();
            Some((closed, links().count() > 1, newest, Reverse(position), node))
        };
        let left = (self.nodes.iter().enumerate()).filter(|node| !placed.contains(node.1));
        left.filter_map(rank).max().map(|best| best.4)
    }

    /// The arm for `node`. It adds its relationships to `edges`.
    fn arm(&mut self, node: Slot, placed: &[Slot], edges: &mut Vec<Option<Slot>>) -> Arm {
        let number = |slot| placed.iter().position(|each| *each == slot);
        let from = |link: &Link| partner(link.ends, node).and_then(number);
        let mut links: Vec<_> = (self.links.extract_if(.., |link| from(link).is_some())).collect();
        // The newest node changes most often, so its row is the one to run through.
        links.sort_by_key(|link| (link.need != Need::Each, Reverse(from(link))));
        let mut ties = Vec::new();
        for mut link in links {
            if link.ends[0] == node {
                link.follow.direction = link.follow.direction.reversed();
            }
            let rivals = (self.rivals.iter())
                .filter_map(|pair| partner(*pair, link.edge?))
                .filter_map(|rival| edges.iter().position(|edge| *edge == Some(rival)));
            ties.push(Strand {
                from: from(&link).unwrap_or_default(),
                rivals: rivals.collect(),
                tests: self.take_tests(link.edge.unwrap_or(Slot::ITEM)),
                follow: link.follow,
                need: link.need,
            });
            edges.push(link.edge);
        }
        let (mut unlike, mut comparisons) = (Vec::new(), Vec::new());
        for ([a, b], op) in &self.comparisons {
            let (own, op, other) = match (number(a.0), number(b.0)) {
                (None, Some(earlier)) if a.0 == node => (a, *op, (earlier, &b.1)),
                (Some(earlier), None) if b.0 == node => {
                    (b, mirrored(*op).unwrap_or(*op), (earlier, &a.1))
                }
                _ => continue,
            };
            match (&own.1, op, other.1) {
                (Feature::Id, BinaryOp::NotEqual, Feature::Id) => unlike.push(other.0),
                _ => comparisons.push(Comparison {
                    own: own.1.clone(),
                    op,
                    node: other.0,
                    other: other.1.clone(),
                }),
            }
        }
        comparisons.sort_by_key(|comparison| comparison.op != BinaryOp::Equal);
        Arm {
            link: ties.remove(0),
            tests: self.take_tests(node),
            unlike,
            comparisons,
            ties,
        }
    }

    pub(super) fn into_census(mut self, optional: Option<Vec<Slot>>) -> Census {
        let given = |slots: &mut dyn Iterator<Item = Slot>| {
            let mut given = Vec::new();
            for slot in slots.filter(|slot| !self.binds(*slot)) {
                given.extend((!given.contains(&slot)).then_some(slot));
            }
            given
        };
        let compared = (self.comparisons.iter()).flat_map(|(sides, _)| [sides[0].0, sides[1].0]);
        let mut nodes = given(&mut self.links.iter().flat_map(|link| link.ends).chain(compared));
        // Slots are numbered as a pattern is written, which is mostly as it is matched.
        nodes.sort_unstable();
        let edges = given(&mut self.rivals.iter().flatten().copied());
        let (mut placed, mut arms) = (nodes.clone(), Vec::new());
        let mut numbered = edges.iter().copied().map(Some).collect();
        while let Some(node) = self.next_node(&placed) {
            arms.push(self.arm(node, &placed, &mut numbered));
            placed.push(node);
        }
        Census {
            nodes,
            edges,
            arms,
            is_weighted: false,
            optional,
        }
    }
}
