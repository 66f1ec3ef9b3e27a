//! The shapes of predicates that a step can make use of.

use std::sync::Arc;

use cfpq_store::value::Value;
use foldhash::HashSet;

use super::{BinaryOp, Expr, LoopKind, Quantifier, Slot, Test, UnaryOp};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Subject<'a> {
    /// The node or the relationship as a whole.
    Itself,
    Id,
    Property(&'a Arc<str>),
    /// From the point in a property to this one.
    Distance(&'a Arc<str>, &'a Expr),
    /// Of a path.
    Length,
}

/// `subject op value`, whichever way round it was written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Condition<'a> {
    pub subject: Subject<'a>,
    pub op: BinaryOp,
    pub value: &'a Expr,
}

impl<'a> Condition<'a> {
    pub(super) fn of(predicate: &'a Expr, slot: Slot) -> Option<Self> {
        let Expr::Binary(op, left, right) = predicate else {
            return None;
        };
        let read = |side: &'a Expr, op: BinaryOp, value: &'a Expr| {
            let subject = subject(side, slot)?;
            let seekable = match op {
                BinaryOp::StartsWith => matches!(subject, Subject::Property(_)),
                _ if matches!(subject, Subject::Distance(..)) => {
                    matches!(op, BinaryOp::Less | BinaryOp::LessOrEqual)
                }
                BinaryOp::In | BinaryOp::Equal => true,
                _ if subject == Subject::Itself => false,
                _ => mirrored(op).is_some(),
            };
            (seekable && is_known(value, slot)).then_some(Condition { subject, op, value })
        };
        read(left, *op, right).or_else(|| read(right, mirrored(*op)?, left))
    }

    /// Whether it names the values that pass, and not a range of them.
    pub(super) fn is_exact(&self) -> bool {
        matches!(self.op, BinaryOp::Equal | BinaryOp::In)
    }

    /// Whether it says that the subject is, or is in, a value that a variable holds.
    pub(super) fn names_given_nodes(&self) -> bool {
        self.subject == Subject::Itself && is_plain_operand(self.value, &HashSet::default())
    }

    /// The slots that a seek for it reads.
    pub(super) fn reads(&self) -> Vec<Slot> {
        let mut slots = self.value.reads();
        if let Subject::Distance(_, centre) = self.subject {
            slots.extend(centre.reads());
        }
        slots
    }

    pub(super) fn test(&self) -> Test {
        (self.op, self.value.clone())
    }
}

/// Whether a seek for `slot` can take a copy of `value`. Copies of nested subqueries would multiply.
fn is_known(value: &Expr, slot: Slot) -> bool {
    value.is_deterministic() && !value.has_subquery() && !value.reads().contains(&slot)
}

fn subject(expr: &Expr, slot: Slot) -> Option<Subject<'_>> {
    let (subject, operand) = match expr {
        Expr::Slot(_) => (Subject::Itself, expr),
        Expr::Id(operand) => (Subject::Id, &**operand),
        Expr::Property(operand, key) => (Subject::Property(key), &**operand),
        Expr::Call {
            name: "length",
            arguments,
            ..
        } => (Subject::Length, arguments.first()?),
        Expr::Call {
            name: "distance",
            arguments,
            ..
        } => {
            return [(0, 1), (1, 0)].into_iter().find_map(|(own, other)| {
                let Subject::Property(key) = subject(&arguments[own], slot)? else {
                    return None;
                };
                let centre = &arguments[other];
                is_known(centre, slot).then_some(Subject::Distance(key, centre))
            });
        }
        _ => return None,
    };
    (*operand == Expr::Slot(slot)).then_some(subject)
}

/// The comparison that says the same of swapped operands.
pub(super) fn mirrored(op: BinaryOp) -> Option<BinaryOp> {
    match op {
        BinaryOp::Equal => Some(BinaryOp::Equal),
        BinaryOp::Less => Some(BinaryOp::Greater),
        BinaryOp::LessOrEqual => Some(BinaryOp::GreaterOrEqual),
        BinaryOp::Greater => Some(BinaryOp::Less),
        BinaryOp::GreaterOrEqual => Some(BinaryOp::LessOrEqual),
        _ => None,
    }
}

/// The labels that a predicate requires of `slot`.
pub(super) fn required_labels(predicate: &Expr, slot: Slot) -> &[String] {
    match predicate {
        Expr::HasLabels(node, labels) if **node == Expr::Slot(slot) => labels,
        _ => &[],
    }
}

fn is_entity(expr: &Expr, entities: &HashSet<Slot>) -> bool {
    matches!(expr, Expr::Slot(slot) if entities.contains(slot))
}

/// Whether it only reads values that are there, and the ids and properties of `entities`.
pub(super) fn is_plain_operand(operand: &Expr, entities: &HashSet<Slot>) -> bool {
    !operand.any(|part| match part {
        Expr::Constant(_) | Expr::Parameter(_) | Expr::Slot(_) | Expr::List(_) => false,
        Expr::Id(inner) | Expr::Property(inner, _) => !is_entity(inner, entities),
        _ => true,
    })
}

/// Whether no record can make it raise an error. `entities` hold nodes and relationships.
pub(super) fn cannot_fail(predicate: &Expr, entities: &HashSet<Slot>) -> bool {
    let is_plain = |operand| is_plain_operand(operand, entities);
    match predicate {
        Expr::Logic(_, parts) => parts.iter().all(|part| cannot_fail(part, entities)),
        Expr::Unary(UnaryOp::Not, part) => cannot_fail(part, entities),
        Expr::Unary(UnaryOp::IsNull | UnaryOp::IsNotNull, operand) => is_plain(operand),
        Expr::HasLabels(subject, _) => is_entity(subject, entities),
        Expr::Binary(BinaryOp::In, item, list) => {
            let is_list = matches!(
                **list,
                Expr::List(_) | Expr::Constant(Value::List(_)) | Expr::Parameter(_)
            );
            is_list && is_plain(item) && is_plain(list)
        }
        Expr::Binary(op, a, b) => *op != BinaryOp::Matches && is_plain(a) && is_plain(b),
        _ => false,
    }
}

/// The argument of a call of `function`.
pub(super) fn argument<'e>(expr: &'e Expr, function: &str) -> Option<&'e Expr> {
    match expr {
        Expr::Call {
            name, arguments, ..
        } if *name == function => arguments.first(),
        _ => None,
    }
}

fn not(expr: Expr) -> Expr {
    Expr::Unary(UnaryOp::Not, Box::new(expr))
}

/// A list, a slot, and a test of that slot that holds for each item of the list exactly if
/// `condition` holds. `spare` is the slot if the condition has none.
pub(super) fn universal(condition: &Expr, spare: Slot) -> Option<(&Expr, Slot, Expr)> {
    let (is_negated, inner) = match condition {
        Expr::Unary(UnaryOp::Not, inner) => (true, &**inner),
        other => (false, other),
    };
    match inner {
        Expr::Binary(BinaryOp::In, value, list) if is_negated => {
            let differs = Expr::binary(BinaryOp::NotEqual, spare.into(), (**value).clone());
            Some((list, spare, differs))
        }
        Expr::Loop(inner) => {
            let (list, item, body) = (&inner.list, inner.item, inner.body.clone());
            match (&inner.kind, is_negated) {
                (LoopKind::Quantify(Quantifier::All), false) => Some((list, item, body)),
                (LoopKind::Quantify(Quantifier::None), false)
                | (LoopKind::Quantify(Quantifier::Any), true) => Some((list, item, not(body))),
                _ => None,
            }
        }
        _ => None,
    }
}
