//! The types that a function takes and gives.

/// The upper arity of a function that takes any number of arguments.
pub(super) const MANY: usize = usize::MAX;

/// Such as `String, Integer|Float? -> List`. An argument with `?` may be left out, and one with `*`
/// stands for any number. The types are those of `typeOf`, `Any`, and the names in [`GROUPS`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signature(pub &'static str);

const GROUPS: [(&str, &str); 2] = [
    ("Number", "Integer|Float"),
    ("Moment", "Date|Time|Datetime|ZonedTime|ZonedDatetime"),
];

impl Signature {
    /// The fewest arguments and the most.
    pub(super) const fn arity(self) -> (usize, usize) {
        let text = self.0.as_bytes();
        let (mut count, mut optional, mut is_variadic) = ((text[0] != b'-') as usize, 0, false);
        let mut at = 0;
        while at < text.len() {
            count += (text[at] == b',') as usize;
            optional += matches!(text[at], b'?' | b'*') as usize;
            is_variadic |= text[at] == b'*';
            at += 1;
        }
        (count - optional, if is_variadic { MANY } else { count })
    }

    pub fn is_variadic(self) -> bool {
        self.arity().1 == MANY
    }

    fn sides(self) -> (&'static str, &'static str) {
        let (arguments, result) = self.0.split_once("-> ").unwrap_or_default();
        (arguments.trim(), result)
    }

    /// Each in words, such as `String or Null`.
    pub fn arguments(self) -> impl Iterator<Item = String> {
        let arguments = self.sides().0.split_terminator(", ");
        arguments.map(|types| or_null(types.trim_end_matches(['?', '*'])))
    }

    pub fn result(self) -> String {
        match self.sides() {
            ("", result) => result.into(),
            (_, result) => or_null(result),
        }
    }
}

fn or_null(types: &str) -> String {
    let expand = |types: String, (name, group): (&str, &str)| types.replace(name, group);
    match GROUPS.into_iter().fold(types.into(), expand) {
        any if any == "Any" => any,
        several if several.contains('|') => format!("{}, or Null", several.replace('|', ", ")),
        one => format!("{one} or Null"),
    }
}
