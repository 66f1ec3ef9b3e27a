//! What may be a name without back quotes.

pub(crate) fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub(crate) fn continues_name(c: char) -> bool {
    unicode_ident::is_xid_continue(c)
}

/// The words that an expression reads as keywords if it can. Every other keyword is one only
/// where a name cannot stand, so that `end`, `count` and `match` are free for users.
const RESERVED: [&str; 15] = [
    "AND", "AS", "CASE", "DISTINCT", "ELSE", "FALSE", "NOT", "NULL", "OR", "RETURN", "THEN",
    "TRUE", "WHEN", "WHERE", "XOR",
];

pub(crate) fn is_reserved(word: &str) -> bool {
    RESERVED
        .iter()
        .any(|reserved| reserved.eq_ignore_ascii_case(word))
}
