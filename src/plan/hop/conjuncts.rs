//! Where in a definition's chain each conjunct of its `WHERE` can be decided.
//!
//! A conjunct on more than one relationship is a *span*. The engines run spans that nest like
//! brackets. Those that do not are joined, into one key or into one compound step, which always
//! succeeds within a stretch. A compound step tries every way along its relationships, so it is made
//! no longer than it must be.

use std::borrow::Cow;

use cfpq_cypher::ast::{self, BinaryOp, Expr};
use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;

use super::places::{Condition, Places, Site};

/// The most relationships and hops in a definition's chain, and the most conjuncts in its `WHERE`.
const MAX_CHAIN: usize = 1000;

/// A condition, and the site within a stretch that it is about.
pub(super) type Test = (Site, Condition);

/// A condition that ties two sites together, each of which lies within a stretch.
pub(super) struct Span<'a> {
    pub sites: [Site; 2],
    pub tie: Tie,
    /// If the whole of it lies within a stretch, tests that say the same as the tie.
    as_tests: Vec<Test>,
    /// To quote if it cannot be placed.
    conjunct: Cow<'a, Expr>,
}

pub(super) enum Tie {
    /// On two nodes, at the places 0 and 2.
    Filter(Condition),
    /// Each pair has a value for either site, and those must be equal.
    Keys(Vec<[Condition; 2]>),
    /// The first site is one compound step, and the second is the node at its end.
    Compound,
}

impl Span<'_> {
    pub(super) fn whole(&self) -> Site {
        self.sites[0].with(self.sites[1])
    }

    /// What lies between its sites.
    pub(super) fn inside(&self) -> Site {
        Site::node(self.sites[0].last).with(Site::node(self.sites[1].first))
    }

    /// Whether the two must be joined, or are keys of the same brackets.
    fn clashes(&self, other: &Self) -> bool {
        let clears = |a: &Self, b: &Self| {
            a.whole().last <= b.whole().first || a.inside().contains(b.whole())
        };
        let covers = |a: &Self, b: &Self| {
            matches!((&a.tie, &b.tie), (Tie::Keys(_), Tie::Keys(_)))
                && (a.sites.iter().zip(b.sites)).all(|(a, b)| a.contains(b))
        };
        !(clears(self, other) || clears(other, self)) || covers(self, other) || covers(other, self)
    }
}

pub(super) struct Placement<'a> {
    definition: &'a ast::Definition,
    places: Places<'a>,
    /// Each on more than one relationship lies within a site of a span.
    pub tests: Vec<Test>,
    /// They nest.
    pub spans: Vec<Span<'a>>,
}

pub(super) fn place<'a>(definition: &'a ast::Definition, guard: &Guard) -> Result<Placement<'a>> {
    let conjuncts = definition
        .filter
        .as_ref()
        .map_or(Vec::new(), Expr::conjuncts);
    if definition.pattern.steps.len().max(conjuncts.len()) > MAX_CHAIN {
        return Err(Error::Limit(format!(
            "A PATH PATTERN may have at most {MAX_CHAIN} relationships and hops in its chain, and \
             {MAX_CHAIN} conjuncts in its WHERE"
        )));
    }
    let mut placement = Placement {
        definition,
        places: Places::new(&definition.pattern),
        tests: Vec::new(),
        spans: Vec::new(),
    };
    for conjunct in conjuncts {
        guard.check()?;
        placement.add_conjunct(conjunct)?;
    }
    for (name, places) in Vec::from_iter(placement.places.repeats()) {
        guard.check()?;
        placement.add_repeat(name, places)?;
    }
    Ok(placement)
}

impl<'a> Placement<'a> {
    fn refusal(&self, conjunct: &Expr, cause: &str) -> Error {
        Error::Invalid(format!(
            "Cannot evaluate '{conjunct}' in PATH PATTERN {}: {cause}",
            ast::Name(&self.definition.name)
        ))
    }

    fn add_conjunct(&mut self, conjunct: &'a Expr) -> Result<()> {
        let mut test = self.places.locate(conjunct, self.places.whole());
        if let Some(test) = test.take_if(|test| test.0.links() <= 1) {
            self.tests.push(test);
            return Ok(());
        }
        let bounds = test.as_ref().map_or(self.places.whole(), |test| test.0);
        let tied = (self.equality(conjunct, bounds)).or_else(|| self.filter(conjunct, bounds));
        let (sites, tie) = match (tied, &test) {
            (Some(tied), _) => tied,
            (None, Some(_)) => {
                self.tests.extend(test.take());
                ([bounds, Site::node(bounds.last)], Tie::Compound)
            }
            (None, None) => {
                let cause = "across a hop or a repeat, a condition must be about two nodes, or be \
                             an equality between two fixed stretches";
                return Err(self.refusal(conjunct, cause));
            }
        };
        self.add(Span {
            sites,
            tie,
            as_tests: test.into_iter().collect(),
            conjunct: Cow::Borrowed(conjunct),
        })
    }

    /// An equality whose sides belong to two sites that share no relationship.
    fn equality(&self, conjunct: &Expr, bounds: Site) -> Option<([Site; 2], Tie)> {
        let Expr::Binary(BinaryOp::Equal, left, right) = conjunct else {
            return None;
        };
        let locate = |side| {
            let found = self.places.locate(side, bounds);
            found.filter(|(_, condition)| !condition.variables.is_empty())
        };
        let mut sides = [locate(left)?, locate(right)?];
        sides.sort_by_key(|(site, _)| (site.first, site.last));
        let [(open, opening), (close, closing)] = sides;
        (open.last <= close.first).then(|| ([open, close], Tie::Keys(vec![[opening, closing]])))
    }

    /// A conjunct about two nodes, as the test of what lies between them.
    fn filter(&self, conjunct: &Expr, bounds: Site) -> Option<([Site; 2], Tie)> {
        let [(first, from), (last, to)] = self.places.two_nodes(conjunct, bounds)?;
        let condition = Condition {
            expr: conjunct.clone(),
            variables: vec![(from.into(), 0), (to.into(), 2)],
        };
        Some(([first, last].map(Site::node), Tie::Filter(condition)))
    }

    /// A variable that stands twice says that its two nodes, or relationships, are one.
    fn add_repeat(&mut self, name: &str, places: [usize; 2]) -> Result<()> {
        let equality = |names: [&str; 2]| {
            let [left, right] = names.map(|name| Box::new(Expr::Variable(name.into())));
            Expr::Binary(BinaryOp::Equal, left, right)
        };
        let (sites, names) = (places.map(Site::at), ["earlier", "later"]);
        let whole = sites[0].with(sites[1]);
        let condition = Condition {
            expr: equality(names),
            variables: names.map(String::from).into_iter().zip(places).collect(),
        };
        let test = self.places.is_fixed(whole).then_some((whole, condition));
        if whole.links() == 1 && test.is_some() {
            self.tests.extend(test);
            return Ok(());
        }
        let key = |place| Condition {
            expr: Expr::Variable(name.into()),
            variables: vec![(name.into(), place)],
        };
        self.add(Span {
            sites,
            tie: Tie::Keys(vec![places.map(key)]),
            as_tests: test.into_iter().collect(),
            conjunct: Cow::Owned(equality([name; 2])),
        })
    }

    fn add(&mut self, mut span: Span<'a>) -> Result<()> {
        while let Some(at) = self.spans.iter().position(|other| span.clashes(other)) {
            let other = self.spans.remove(at);
            span = self.join(span, other)?;
        }
        self.spans.push(span);
        Ok(())
    }

    /// One span that says what two say. The first is the one to quote.
    fn join(&mut self, mut span: Span<'a>, mut other: Span<'a>) -> Result<Span<'a>> {
        let is_fixed = |site| self.places.is_fixed(site);
        let [open, close] = [0, 1].map(|side| span.sites[side].with(other.sites[side]));
        if let (Tie::Keys(keys), Tie::Keys(more)) = (&mut span.tie, &mut other.tie)
            && is_fixed(open)
            && is_fixed(close)
            && open.last <= close.first
        {
            keys.append(more);
            span.as_tests.append(&mut other.as_tests);
            span.sites = [open, close];
            return Ok(span);
        }
        let conjunct = span.conjunct.clone();
        let (mut wide, mut fixed) = match is_fixed(other.whole()) {
            true => (span, other),
            false => (other, span),
        };
        let widened = wide.sites.map(|site| site.with(fixed.whole()));
        let whole = widened[0].with(widened[1]);
        match (&wide.tie, widened.iter().position(|&site| is_fixed(site))) {
            _ if is_fixed(whole) => {
                (wide.sites, wide.tie) = ([whole, Site::node(whole.last)], Tie::Compound);
                self.tests.append(&mut wide.as_tests);
            }
            (Tie::Keys(_), Some(side)) => wide.sites[side] = widened[side],
            _ => {
                let cause = "it crosses another condition, or shares a relationship with one. \
                             Conditions across hops and repeats must nest like brackets";
                return Err(self.refusal(&conjunct, cause));
            }
        }
        self.tests.append(&mut fixed.as_tests);
        Ok(Span { conjunct, ..wide })
    }
}
