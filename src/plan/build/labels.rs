//! Label expressions, as tests and as the names to give what is created.

use cfpq_cypher::ast::LabelExpr;
use cfpq_store::value::Value;

use super::*;

impl<'a> Builder<'a> {
    /// `subject` is copied for each name.
    pub(super) fn label_test(&mut self, subject: &Expr, test: &'a LabelExpr) -> Result<Expr> {
        self.pacer.step(16)?;
        let operands = test.children().iter();
        let operands = operands.map(|operand| self.label_test(subject, operand));
        let (mut operands, subject) = (operands.collect::<Result<Vec<_>>>()?, subject.clone());
        Ok(match test {
            LabelExpr::Name(name) => Expr::HasLabels(Box::new(subject), vec![name.clone()]),
            LabelExpr::Any => Expr::Labelled(Box::new(subject), Wanted::Some),
            LabelExpr::Computed { names, any } => {
                let wanted = if *any { Wanted::AnyOf } else { Wanted::AllOf };
                Expr::Labelled(Box::new(subject), wanted(Box::new(self.expr(names)?)))
            }
            LabelExpr::Not(_) => Expr::Unary(UnaryOp::Not, Box::new(operands.remove(0))),
            LabelExpr::And(_) => Expr::Logic(Connective::And, operands),
            LabelExpr::Or(_) => Expr::Logic(Connective::Or, operands),
        })
    }

    /// What a node or a relationship in `slot` must meet, besides its plain labels and its map.
    pub(super) fn element_tests(
        &mut self,
        slot: Slot,
        labels: Option<&'a LabelExpr>,
        filter: Option<&'a ast::Expr>,
    ) -> Result<Vec<Expr>> {
        let mut tests = self.conjuncts(filter)?;
        if let Some(labels) = labels {
            self.label_test(&slot.into(), labels)?
                .split_into(&mut tests);
        }
        Ok(tests)
    }

    /// For each name that is written out or computed, what gives it or a list of names.
    pub(super) fn names(
        &mut self,
        written: &[String],
        computed: Option<&'a LabelExpr>,
    ) -> Result<Vec<Expr>> {
        let mut names: Vec<_> = written.iter().map(|name| constant_name(name)).collect();
        let mut exprs = Vec::new();
        (computed.into_iter()).for_each(|labels| labels.for_each_expr(&mut |e| exprs.push(e)));
        for expr in exprs {
            names.push(self.expr(expr)?);
        }
        Ok(names)
    }
}

pub(super) fn constant_name(name: &str) -> Expr {
    Expr::Constant(Value::String(name.into()))
}
