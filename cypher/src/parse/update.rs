//! The items of `SET` and `REMOVE`.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::value;

use super::token::Rule;
use super::{Parsed, Parser};
use crate::ast::precedence::Precedence;
use crate::ast::*;

impl<'a> Parser<'a> {
    pub(super) fn set_items(&self) -> impl Rule<'a, Vec<SetItem>> {
        self.separated(",", |input| self.set_item(input))
            .map(flatten)
    }

    /// Several, where some labels are computed.
    fn set_item(&self, input: &'a str) -> Parsed<'a, Vec<SetItem>> {
        let mut assigned = self.after("=", self.expr());
        let (rest, item) = match self.operand(input, Precedence::Postfix)? {
            (rest, Expr::Property(entity, key)) => {
                let ((rest, value), entity) = (assigned.parse(rest)?, *entity);
                (rest, SetItem::Property { entity, key, value })
            }
            (rest, Expr::Index(entity, key)) => {
                let ((rest, value), entity, key) = (assigned.parse(rest)?, *entity, *key);
                (rest, SetItem::ComputedProperty { entity, key, value })
            }
            (rest, Expr::Variable(variable)) => {
                if let (rest, Some(items)) = self.label_items(
                    rest,
                    &variable,
                    |variable, labels| SetItem::Labels { variable, labels },
                    |variable, labels| SetItem::ComputedLabels { variable, labels },
                )? {
                    return Ok((rest, items));
                }
                let extend = alt((value(false, self.tag("=")), value(true, self.tag("+="))));
                match (extend, self.expr()).parse(rest)? {
                    (rest, (true, value)) => (rest, SetItem::Extend { variable, value }),
                    (rest, (false, value)) => (rest, SetItem::Replace { variable, value }),
                }
            }
            _ => return self.demand(input, "a variable or a property"),
        };
        Ok((rest, vec![item]))
    }

    pub(super) fn remove_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        let items = self.separated(",", |input| self.remove_item(input));
        items.map(flatten).map(Clause::Remove).parse(input)
    }

    fn remove_item(&self, input: &'a str) -> Parsed<'a, Vec<RemoveItem>> {
        match self.operand(input, Precedence::Postfix)? {
            (rest, Expr::Property(entity, key)) => {
                let entity = *entity;
                return Ok((rest, vec![RemoveItem::Property { entity, key }]));
            }
            (rest, Expr::Index(entity, key)) => {
                let (entity, key) = (*entity, *key);
                return Ok((rest, vec![RemoveItem::ComputedProperty { entity, key }]));
            }
            (rest, Expr::Variable(variable)) if rest.starts_with(':') => {
                let (rest, items) = self.label_items(
                    rest,
                    &variable,
                    |variable, labels| RemoveItem::Labels { variable, labels },
                    |variable, labels| RemoveItem::ComputedLabels { variable, labels },
                )?;
                return Ok((rest, items.unwrap_or_default()));
            }
            _ => {}
        }
        self.demand(input, "a property, or a variable with labels")
    }

    /// An item for the labels that are written out, and one for each that is computed.
    fn label_items<T>(
        &self,
        input: &'a str,
        variable: &str,
        written: fn(String, Vec<String>) -> T,
        computed: fn(String, Expr) -> T,
    ) -> Parsed<'a, Option<Vec<T>>> {
        let (rest, labels) = self.label_expression(input)?;
        let (names, others) = LabelExpr::split(labels);
        let mut items =
            Vec::from_iter((!names.is_empty()).then(|| written(variable.into(), names)));
        for other in others.iter().flat_map(|others| others.conjuncts()) {
            let LabelExpr::Computed { names, any: false } = other else {
                return self.demand(input, "labels with no '|', '!', '%' or $any");
            };
            items.push(computed(variable.into(), (**names).clone()));
        }
        Ok((rest, (!items.is_empty()).then_some(items)))
    }
}

fn flatten<T>(items: Vec<Vec<T>>) -> Vec<T> {
    items.into_iter().flatten().collect()
}
