//! Operators, by precedence climbing.

use nom::Parser as _;
use nom::combinator::{cut, opt};

use super::literal::starts_number;
use super::token::{Rule, past_keyword, past_symbol, skip_space, split_word};
use super::{Expected, Parsed, Parser};
use crate::ast::precedence::Precedence;
use crate::ast::{ArithmeticOp, BinaryOp, Expr, LabelExpr, UnaryOp};

/// An operator that follows its first operand.
#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Or,
    Xor,
    And,
    Binary(BinaryOp),
    Arithmetic(ArithmeticOp),
    Is,
    Labels,
    Property,
    Subscript,
}

impl Operator {
    const WORDS: [(&'static str, Self); 8] = [
        ("AND", Self::And),
        ("OR", Self::Or),
        ("XOR", Self::Xor),
        ("IS", Self::Is),
        ("IN", Self::Binary(BinaryOp::In)),
        ("CONTAINS", Self::Binary(BinaryOp::Contains)),
        ("STARTS WITH", Self::Binary(BinaryOp::StartsWith)),
        ("ENDS WITH", Self::Binary(BinaryOp::EndsWith)),
    ];

    /// The operator that comes next, with its token.
    fn ahead(input: &str) -> Option<(&'static str, Self)> {
        Some(match input.as_bytes() {
            [b'=', b'~', ..] => ("=~", Self::Binary(BinaryOp::Matches)),
            [b'=', ..] => ("=", Self::Binary(BinaryOp::Equal)),
            [b'<', b'>', ..] => ("<>", Self::Binary(BinaryOp::NotEqual)),
            [b'!', b'=', ..] => ("!=", Self::Binary(BinaryOp::NotEqual)),
            [b'<', b'=', ..] => ("<=", Self::Binary(BinaryOp::LessOrEqual)),
            [b'<', ..] => ("<", Self::Binary(BinaryOp::Less)),
            [b'>', b'=', ..] => (">=", Self::Binary(BinaryOp::GreaterOrEqual)),
            [b'>', ..] => (">", Self::Binary(BinaryOp::Greater)),
            [b'+', ..] => ("+", Self::Arithmetic(ArithmeticOp::Add)),
            [b'-', ..] => ("-", Self::Arithmetic(ArithmeticOp::Subtract)),
            [b'*', ..] => ("*", Self::Arithmetic(ArithmeticOp::Multiply)),
            [b'/', b'*', ..] | [b'.', b'.', ..] => return None,
            [b'/', ..] => ("/", Self::Arithmetic(ArithmeticOp::Divide)),
            [b'%', ..] => ("%", Self::Arithmetic(ArithmeticOp::Modulo)),
            [b'^', ..] => ("^", Self::Arithmetic(ArithmeticOp::Power)),
            [b':', ..] => (":", Self::Labels),
            [b'.', ..] => (".", Self::Property),
            [b'[', ..] => ("[", Self::Subscript),
            [first, ..] if first.is_ascii_alphabetic() => return Self::word_ahead(input),
            _ => return None,
        })
    }

    fn word_ahead(input: &str) -> Option<(&'static str, Self)> {
        let (word, rest) = split_word(input);
        let found = Self::WORDS.into_iter().find(|(token, _)| {
            let first = token.strip_suffix(" WITH").unwrap_or(token);
            first.eq_ignore_ascii_case(word)
        });
        // In `CYPHER a=1 in=2`, the word is the name of the next parameter.
        found.filter(|_| !skip_space(rest).starts_with('='))
    }

    fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::Xor => Precedence::Xor,
            Self::And => Precedence::And,
            Self::Binary(op) => Precedence::of_binary(op),
            Self::Arithmetic(op) => Precedence::of_arithmetic(op),
            Self::Is => Precedence::Test,
            Self::Labels => Precedence::Labels,
            Self::Property | Self::Subscript => Precedence::Postfix,
        }
    }
}

impl<'a> Parser<'a> {
    pub(super) fn expr(&self) -> impl Fn(&'a str) -> Parsed<'a, Expr> {
        |input| self.operand(input, Precedence::Or)
    }

    /// `WHERE` and an expression, or nothing.
    pub(super) fn filter(&self) -> impl Rule<'a, Option<Expr>> {
        opt(self.after("WHERE", self.expr()))
    }

    /// An expression whose operators all bind at least as tightly as `loosest`.
    pub(super) fn operand(&self, input: &'a str, loosest: Precedence) -> Parsed<'a, Expr> {
        self.nested(|| {
            let (mut input, mut left) = self.prefixed(input)?;
            while let Some((token, operator)) = Operator::ahead(input) {
                if operator.precedence() < loosest {
                    return Ok((input, left));
                }
                self.wrap()?;
                (input, left) = self
                    .operation(input, left, token, operator)
                    .map_err(commit)?;
            }
            if loosest < Precedence::Labels {
                self.note(input, Expected::Words("an operator"));
            }
            Ok((input, left))
        })
    }

    fn prefixed(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (op, rest, level) = if let Some(rest) = past_symbol(input, "-") {
            if starts_number(rest) {
                return self.number(rest, true);
            }
            (UnaryOp::Minus, rest, Precedence::Sign)
        } else if let Some(rest) = past_symbol(input, "+") {
            (UnaryOp::Plus, rest, Precedence::Sign)
        } else if let Some(rest) = past_keyword(input, "NOT") {
            (UnaryOp::Not, rest, Precedence::Not)
        } else {
            return self.atom(input);
        };
        let (input, inner) = self.operand(rest, level).map_err(commit)?;
        Ok((input, Expr::Unary(op, Box::new(inner))))
    }

    /// Applies to `left` the operator that comes next, and those that form a chain with it.
    fn operation(
        &self,
        input: &'a str,
        left: Expr,
        token: &'static str,
        operator: Operator,
    ) -> Parsed<'a, Expr> {
        let level = operator.precedence();
        match operator {
            Operator::Or | Operator::Xor | Operator::And => {
                let (input, rest) = self.chain(input, level, |_| Some(()))?;
                let rest = rest.into_iter().map(|((), operand)| operand);
                let build = match operator {
                    Operator::Or => Expr::Or,
                    Operator::Xor => Expr::Xor,
                    _ => Expr::And,
                };
                Ok((input, build(std::iter::once(left).chain(rest).collect())))
            }
            Operator::Binary(op) if level == Precedence::Test => {
                let (input, ()) = self.token(input, token)?;
                let (input, right) = self.operand(input, level.tighter())?;
                Ok((input, Expr::Binary(op, Box::new(left), Box::new(right))))
            }
            Operator::Binary(_) => {
                let (input, rest) = self.chain(input, level, |operator| match operator {
                    Operator::Binary(op) => Some(op),
                    _ => None,
                })?;
                let expr = match <[_; 1]>::try_from(rest) {
                    Ok([(op, right)]) => Expr::Binary(op, Box::new(left), Box::new(right)),
                    Err(rest) => Expr::Comparisons(Box::new(left), rest),
                };
                Ok((input, expr))
            }
            Operator::Arithmetic(_) => {
                let (input, rest) = self.chain(input, level, |operator| match operator {
                    Operator::Arithmetic(op) => Some(op),
                    _ => None,
                })?;
                Ok((input, Expr::Arithmetic(Box::new(left), rest)))
            }
            Operator::Is => {
                let mut test = self.between("IS", opt(self.tag("NOT")), "NULL");
                let (input, not) = test.parse(input)?;
                let op = not.map_or(UnaryOp::IsNull, |()| UnaryOp::IsNotNull);
                Ok((input, Expr::Unary(op, Box::new(left))))
            }
            Operator::Labels => {
                let (input, labels) = self.label_expression(input)?;
                let is_name = |part: &LabelExpr| matches!(part, LabelExpr::Name(_));
                let expr = match labels {
                    Some(test) if !test.conjuncts().iter().all(is_name) => {
                        Expr::LabelTest(Box::new(left), Box::new(test))
                    }
                    names => Expr::HasLabels(Box::new(left), LabelExpr::split(names).0),
                };
                Ok((input, expr))
            }
            Operator::Property => {
                let (input, key) = self.after(".", self.key()).parse(input)?;
                Ok((input, Expr::Property(Box::new(left), key)))
            }
            Operator::Subscript => self.subscript(input, Box::new(left)),
        }
    }

    /// The operators of precedence `level` that come next, each with its right operand.
    fn chain<T>(
        &self,
        mut input: &'a str,
        level: Precedence,
        convert: impl Fn(Operator) -> Option<T>,
    ) -> Parsed<'a, Vec<(T, Expr)>> {
        let mut links = Vec::with_capacity(1);
        while let Some((token, operator)) = Operator::ahead(input)
            && operator.precedence() == level
            && let Some(op) = convert(operator)
        {
            let (rest, ()) = self.token(input, token)?;
            let (rest, operand) = self.operand(rest, level.tighter())?;
            links.push((op, operand));
            input = rest;
        }
        Ok((input, links))
    }

    fn subscript(&self, input: &'a str, list: Box<Expr>) -> Parsed<'a, Expr> {
        let bound = || opt(self.expr().map(Box::new));
        let (input, from) = self.after("[", bound()).parse(input)?;
        let (input, expr) = match (from, self.flag(input, "..")?) {
            (from, (input, true)) => {
                let (input, to) = bound().parse(input)?;
                (input, Expr::Slice { list, from, to })
            }
            (Some(index), _) => (input, Expr::Index(list, index)),
            (None, _) => return self.refuse(input, "an expression"),
        };
        let (input, ()) = cut(self.tag("]")).parse(input)?;
        Ok((input, expr))
    }
}

/// Makes a mismatch final, as `cut` does.
pub(super) fn commit<E>(error: nom::Err<E>) -> nom::Err<E> {
    match error {
        nom::Err::Error(error) => nom::Err::Failure(error),
        other => other,
    }
}
