//! The sets that `\p{...}` names, and ranges of code points.

use cfpq_store::error::Result;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use super::invalid;
use super::reader::Flags;

const CASED: &str = r"\p{Lowercase}\p{Uppercase}\p{Lt}";
const GRAPHIC: &str = r"^\s\p{Cc}\p{Cn}";
const IGNORABLE: &str = r"\x00-\x08\x0e-\x1b\x7f-\x9f\p{Cf}";

/// The POSIX names, each with its members in ASCII and in Unicode.
const POSIX: [(&str, &str, &str); 12] = [
    ("Lower", "a-z", r"\p{Lowercase}"),
    ("Upper", "A-Z", r"\p{Uppercase}"),
    ("Alpha", "a-zA-Z", r"\p{Alphabetic}"),
    ("Digit", "0-9", r"\d"),
    ("Alnum", "a-zA-Z0-9", r"\p{Alphabetic}\d"),
    ("Punct", "[:punct:]", r"\p{P}"),
    ("Graph", "!-~", GRAPHIC),
    ("Print", " -~", r"^\p{Zl}\p{Zp}\p{Cc}\p{Cn}"),
    ("Blank", r" \t", r"\t\p{Zs}"),
    ("Cntrl", r"\x00-\x1f\x7f", r"\p{Cc}"),
    ("XDigit", "0-9a-fA-F", r"\d\p{Hex_Digit}"),
    ("Space", r" \t-\r", r"\s"),
];

/// Java's own names, and those that it reads otherwise than Unicode does. Parts are joined.
const JAVA: [(&str, &[&str]); 26] = [
    ("all", &[r"\p{Any}"]),
    ("L1", &[r"\x00-\xff"]),
    ("LD", &[r"\p{L}\d"]),
    ("Word", &[r"\w"]),
    ("Hex_Digit", &[r"\d\p{Hex_Digit}"]),
    ("HexDigit", &[r"\d\p{Hex_Digit}"]),
    ("Titlecase", &[r"\p{Lt}"]),
    ("Cs", &[r"\P{Any}"]),
    ("javaLowerCase", &[r"\p{Lowercase}"]),
    ("javaUpperCase", &[r"\p{Uppercase}"]),
    ("javaTitleCase", &[r"\p{Lt}"]),
    ("javaAlphabetic", &[r"\p{Alphabetic}"]),
    ("javaIdeographic", &[r"\p{Ideographic}"]),
    ("javaDigit", &[r"\d"]),
    ("javaDefined", &[r"\p{Assigned}"]),
    ("javaLetter", &[r"\p{L}"]),
    ("javaLetterOrDigit", &[r"\p{L}\d"]),
    ("javaSpaceChar", &[r"\p{Z}"]),
    (
        "javaWhitespace",
        &[r"\t-\r\x1c-\x1f\p{Z}--[\xa0\x{2007}\x{202f}]"],
    ),
    ("javaISOControl", &[r"\p{Cc}"]),
    ("javaMirrored", &[r"\p{Bidi_Mirrored}"]),
    ("javaIdentifierIgnorable", &[IGNORABLE]),
    ("javaJavaIdentifierStart", &[r"\p{L}\p{Nl}\p{gc=Sc}\p{Pc}"]),
    (
        "javaJavaIdentifierPart",
        &[r"\p{L}\p{Nl}\p{gc=Sc}\p{Pc}\d\p{Mc}\p{Mn}", IGNORABLE],
    ),
    ("javaUnicodeIdentifierStart", &[r"\p{ID_Start}\x{2e2f}"]),
    (
        "javaUnicodeIdentifierPart",
        &[r"\p{ID_Continue}\x{2e2f}", IGNORABLE],
    ),
];

/// The set whose members `regex-syntax` reads between brackets.
pub(super) fn set(members: &str) -> Result<ClassUnicode> {
    let tree = regex_syntax::parse(&format!("[{members}]")).map_err(invalid)?;
    Ok(match tree.into_kind() {
        HirKind::Class(Class::Unicode(class)) => class,
        HirKind::Literal(only) => {
            let code = String::from_utf8_lossy(&only.0)
                .chars()
                .next()
                .map_or(0, u32::from);
            span(code, code)
        }
        _ => ClassUnicode::empty(),
    })
}

pub(super) fn named(name: &str, flags: Flags) -> Result<ClassUnicode> {
    let unknown = || invalid(format_args!("there is no character property {{{name}}}"));
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-= ".contains(c);
    if !name.chars().all(is_plain) {
        return Err(unknown());
    }
    let keyed = name.split_once('=');
    let in_block = keyed.filter(|(key, _)| ["blk", "block"].contains(&&*key.to_ascii_lowercase()));
    let block_name = in_block
        .map(|pair| pair.1)
        .or_else(|| name.strip_prefix("In"));
    if let Some(class) = block_name.and_then(block) {
        return Ok(class);
    }
    let bare = match keyed {
        Some(("gc" | "general_category", category)) => category,
        _ => name.strip_prefix("Is").unwrap_or(name),
    };
    let is_unicode = flags.unicode_classes || bare != name;
    let members = if let Some(posix) = POSIX.iter().find(|row| row.0.eq_ignore_ascii_case(bare)) {
        if is_unicode { posix.2 } else { posix.1 }.to_owned()
    } else if let Some(own) = JAVA.iter().find(|row| row.0.eq_ignore_ascii_case(bare)) {
        own.1.concat()
    } else {
        format!(r"\p{{{bare}}}")
    };
    let members = match &*members {
        members if !flags.ignores_case => members,
        "a-z" | "A-Z" => "a-zA-Z",
        r"\p{Lu}" | r"\p{Ll}" | r"\p{Lt}" => r"\p{LC}",
        r"\p{Lowercase}" | r"\p{Uppercase}" => CASED,
        members => members,
    };
    // `Sc` and `LC` name other properties too, so the general categories are tried first.
    let category = members.strip_prefix(r"\p{").filter(|rest| rest.len() <= 3);
    (category.and_then(|rest| set(&format!(r"\p{{gc={rest}")).ok()))
        .or_else(|| set(members).ok())
        .ok_or_else(unknown)
}

fn block(name: &str) -> Option<ClassUnicode> {
    /// Every block starts at a multiple of this.
    const ALIGNMENT: u32 = 16;
    let letters = |name: &str| name.replace([' ', '_', '-'], "").to_ascii_lowercase();
    let wanted = match letters(name) {
        old if old == "greek" => "greekandcoptic".to_owned(),
        name => name,
    };
    let mut code = 0;
    while code <= char::MAX.into() {
        match char::from_u32(code).and_then(unicode_blocks::find_unicode_block) {
            Some(block) if letters(block.name()) == wanted => {
                return Some(span(block.start(), block.end()));
            }
            Some(block) => code = block.end() + 1,
            None => code += ALIGNMENT,
        }
    }
    None
}

/// The characters from one code point to another. No text holds a surrogate.
pub(super) fn span(first: u32, last: u32) -> ClassUnicode {
    let sides = [(first, last.min(0xd7ff)), (first.max(0xe000), last)];
    ClassUnicode::new(
        sides
            .into_iter()
            .filter(|(a, b)| a <= b)
            .filter_map(|(a, b)| {
                Some(ClassUnicodeRange::new(
                    char::from_u32(a)?,
                    char::from_u32(b)?,
                ))
            }),
    )
}
