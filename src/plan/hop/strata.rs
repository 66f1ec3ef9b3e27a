//! A condition asks about relations that are complete, so it may not lead back to its own definition.

use std::collections::{HashMap, VecDeque};

use cfpq_cypher::ast;
use cfpq_store::error::{Error, Result};
use cfpq_store::guard::{Guard, Pacer};

/// Through how many conditions one definition may depend on another. Each costs stack when it runs.
const MAX_STRATA: usize = 16;

/// By definition, those that refer to it, each with whether it does so in a condition.
type Users = Vec<Vec<(usize, bool)>>;

pub(super) fn check(definitions: &[ast::Definition], guard: &Guard) -> Result<()> {
    let names = definitions.iter().map(|definition| &*definition.name);
    let numbers: HashMap<&str, usize> = names.zip(0..).collect();
    let (mut users, pacer) = (vec![Vec::new(); definitions.len()], &mut guard.pacer());
    for (user, definition) in definitions.iter().enumerate() {
        for (names, is_condition) in definition.references().into_iter().zip([false, true]) {
            pacer.step(16 + names.len())?;
            for &used in names.iter().filter_map(|name| numbers.get(name)) {
                users[used].push((user, is_condition));
            }
        }
    }
    let Some(too_high) = first_too_high(&users, pacer)? else {
        return Ok(());
    };
    let name = |number: usize| ast::Name(&definitions[number].name).to_string();
    for (used, own) in users.iter().enumerate() {
        for &(user, _) in own.iter().filter(|(_, is_condition)| *is_condition) {
            if let Some(way) = way(&users, used, user, pacer)? {
                let circle: Vec<_> = [user].into_iter().chain(way).map(name).collect();
                return Err(Error::Invalid(format!(
                    "A condition of PATH PATTERN {} leads back to it: {}. A definition may \
                     recur in its pattern, but not through a WHERE",
                    circle[0],
                    circle.join(" -> ")
                )));
            }
        }
    }
    Err(Error::Limit(format!(
        "PATH PATTERN {} depends on conditions that refer to further ones more than {MAX_STRATA} deep",
        name(too_high)
    )))
}

/// Raises each definition above those of its conditions, until one is past the limit.
fn first_too_high(users: &Users, pacer: &mut Pacer) -> Result<Option<usize>> {
    let (mut strata, mut pending) = (vec![0; users.len()], Vec::from_iter(0..users.len()));
    while let Some(used) = pending.pop() {
        pacer.step(1 + users[used].len())?;
        for &(user, is_condition) in &users[used] {
            let least = strata[used] + usize::from(is_condition);
            if least > MAX_STRATA {
                return Ok(Some(user));
            } else if least > strata[user] {
                strata[user] = least;
                pending.push(user);
            }
        }
    }
    Ok(None)
}

/// The fewest definitions from `first` to `last`, of which each refers to the next.
fn way(users: &Users, first: usize, last: usize, pacer: &mut Pacer) -> Result<Option<Vec<usize>>> {
    let (mut next, mut queue) = (HashMap::from([(last, None)]), VecDeque::from([last]));
    while let Some(used) = queue.pop_front() {
        if used == first {
            let way = std::iter::successors(Some(first), |at| next[at]);
            return Ok(Some(way.collect()));
        }
        pacer.step(4 + 4 * users[used].len())?;
        for &(user, _) in &users[used] {
            next.entry(user).or_insert_with(|| {
                queue.push_back(user);
                Some(used)
            });
        }
    }
    Ok(None)
}
