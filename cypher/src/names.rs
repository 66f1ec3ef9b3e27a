//! What may be a name without back quotes.

pub(crate) fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub(crate) fn continues_name(c: char) -> bool {
    unicode_ident::is_xid_continue(c)
}

/// The words that cannot be variables. Every other keyword is one only where a name cannot stand,
/// so that `end`, `count` and `order` are free for users.
const RESERVED: [&str; 19] = [
    "AND", "AS", "CASE", "CREATE", "DISTINCT", "ELSE", "FALSE", "MATCH", "NOT", "NULL", "OR",
    "RETURN", "THEN", "TRUE", "UNWIND", "WHEN", "WHERE", "WITH", "XOR",
];

pub(crate) fn is_reserved(word: &str) -> bool {
    RESERVED
        .iter()
        .any(|reserved| reserved.eq_ignore_ascii_case(word))
}
