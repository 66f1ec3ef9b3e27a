//! A recursive state machine as a list of items, such as `TerminalEdge(tail=0,head=1,terminal=Terminal(a))`.

use std::borrow::Cow;

use cfpq_store::error::Result;
use hashbrown::HashMap;

use super::lines::{Line, split, unescaped};
use super::no_such_start;
use super::symbols::Symbols;
use crate::grammar::{Body, Grammar, Rule, RuleId, Term};

const STATE_FIELDS: &[&str] = &["id", "nonterminal", "isStart", "isFinal"];
const KINDS: [(&str, &[&str]); 4] = [
    ("StartState", STATE_FIELDS),
    ("State", STATE_FIELDS),
    ("TerminalEdge", &["tail", "head", "terminal"]),
    ("NonterminalEdge", &["tail", "head", "nonterminal"]),
];

pub(super) fn is_item(text: &str) -> bool {
    let name = text.split_once('(').map(|(name, _)| name.trim());
    KINDS.iter().any(|&(kind, _)| name == Some(kind))
}

/// What stands between the brackets of `name(...)`.
fn inside<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(name)?.trim_start();
    Some(rest.strip_prefix('(')?.strip_suffix(')')?.trim())
}

struct Item<'a> {
    line: Line<'a>,
    kind: &'static str,
    fields: HashMap<&'a str, &'a str>,
}

impl<'a> Item<'a> {
    fn parse(line: Line<'a>) -> Result<Self> {
        let found = KINDS
            .iter()
            .find_map(|&(kind, names)| Some((kind, names, inside(line.text, kind)?)));
        let expected =
            "expected StartState(...), State(...), TerminalEdge(...) or NonterminalEdge(...)";
        let (kind, names, list) = found.ok_or_else(|| line.error(expected))?;
        let mut fields = HashMap::new();
        for field in split(list, ',') {
            let pair = field
                .split_once('=')
                .map(|(name, value)| (name.trim(), value.trim()));
            let known = pair.filter(|(name, _)| names.contains(name));
            if known.is_none_or(|(name, value)| fields.insert(name, value).is_some()) {
                return Err(line.error(format!("{kind} takes {}, once each", names.join(", "))));
            }
        }
        Ok(Self { line, kind, fields })
    }

    fn field<T>(
        &self,
        name: &str,
        expected: &str,
        read: impl Fn(&'a str) -> Option<T>,
    ) -> Result<T> {
        let value = self.fields.get(name).and_then(|&value| read(value));
        value.ok_or_else(|| self.line.error(format!("expected {name}={expected}")))
    }

    fn number(&self, name: &str) -> Result<u64> {
        self.field(name, "<number>", |value| value.parse().ok())
    }

    fn flag(&self, name: &str) -> Result<bool> {
        self.field(name, "true or false", |value| value.parse().ok())
    }

    fn symbol(&self, name: &str, wrapper: &str) -> Result<Cow<'a, str>> {
        let read = |value| inside(value, wrapper).filter(|symbol| !symbol.is_empty());
        let symbol = self.field(name, &format!("{wrapper}(<name>)"), read)?;
        let unquoted = symbol
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        Ok(unquoted.map_or(symbol.into(), unescaped))
    }
}

/// The states of one nonterminal. State 0 is made up, and leads to those marked as starts.
type States = Vec<(bool, Vec<(Term, usize)>)>;

#[derive(Default)]
struct Boxes<'a> {
    boxes: Vec<(Cow<'a, str>, Line<'a>, States)>,
    rules: HashMap<Cow<'a, str>, RuleId>,
    /// By id: the state's box, its number there, and its flags.
    states: HashMap<u64, (RuleId, usize, [bool; 2])>,
    start: Option<RuleId>,
}

pub(super) fn parse(lines: &[Line], start: Option<&str>, symbols: &mut Symbols) -> Result<Grammar> {
    let items = lines
        .iter()
        .map(|&line| Item::parse(line))
        .collect::<Result<Vec<_>>>()?;
    let (states, edges): (Vec<_>, Vec<_>) =
        items.iter().partition(|item| item.kind.ends_with("State"));
    let mut boxes = Boxes::default();
    states
        .into_iter()
        .try_for_each(|item| boxes.add_state(item))?;
    edges
        .into_iter()
        .try_for_each(|item| boxes.add_edge(item, symbols))?;
    let start = match start {
        Some(name) => (boxes.rules.get(name).copied()).ok_or_else(|| no_such_start(name))?,
        None => (boxes.start).ok_or_else(|| lines[0].error("the machine has no StartState"))?,
    };
    let rules = boxes.boxes.into_iter().map(|(name, line, states)| {
        if states[0].1.is_empty() {
            return Err(line.error("no state of this nonterminal has isStart=true"));
        }
        Ok(Rule {
            name: name.into(),
            body: Body::Automaton(states),
        })
    });
    Ok(Grammar {
        start: Term::Call(start),
        rules: rules.collect::<Result<_>>()?,
        ..Grammar::default()
    })
}

impl<'a> Boxes<'a> {
    fn add_state(&mut self, item: &Item<'a>) -> Result<()> {
        let (id, name) = (
            item.number("id")?,
            item.symbol("nonterminal", "Nonterminal")?,
        );
        let flags @ [is_start, is_final] = [item.flag("isStart")?, item.flag("isFinal")?];
        let rule = *self.rules.entry(name.clone()).or_insert_with(|| {
            self.boxes
                .push((name, item.line, vec![(false, Vec::new())]));
            RuleId(self.boxes.len() - 1)
        });
        if item.kind == "StartState" && (!is_start || *self.start.get_or_insert(rule) != rule) {
            return Err(item
                .line
                .error("a machine has one StartState, with isStart=true"));
        }
        // A state may be listed again, as the start state often is, if nothing about it differs.
        if let Some(&(known_rule, _, known_flags)) = self.states.get(&id) {
            let is_same = (known_rule, known_flags) == (rule, flags);
            return is_same
                .then_some(())
                .ok_or_else(|| item.line.error(format!("state {id} is defined twice")));
        }
        let states = &mut self.boxes[rule.0].2;
        let number = states.len();
        states.push((is_final, Vec::new()));
        states[0]
            .1
            .extend(is_start.then_some((Term::EMPTY_WORD, number)));
        self.states.insert(id, (rule, number, flags));
        Ok(())
    }

    fn add_edge(&mut self, item: &Item<'a>, symbols: &mut Symbols) -> Result<()> {
        let state = |field| {
            let id = item.number(field)?;
            let state = self.states.get(&id).copied();
            state.ok_or_else(|| item.line.error(format!("there is no state {id}")))
        };
        let ((rule, tail, _), (other, head, _)) = (state("tail")?, state("head")?);
        if rule != other {
            return Err(item
                .line
                .error("the two states belong to different nonterminals"));
        }
        let term = if item.kind == "TerminalEdge" {
            let symbol = symbols.terminal(&item.symbol("terminal", "Terminal")?);
            symbols.list[symbol.0].any_edge()
        } else {
            let callee = self.rules.get(&item.symbol("nonterminal", "Nonterminal")?);
            Term::Call(*callee.ok_or_else(|| item.line.error("this nonterminal has no states"))?)
        };
        self.boxes[rule.0].2[tail].1.push((term, head));
        Ok(())
    }
}
