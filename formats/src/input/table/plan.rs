//! What each column of a table means.

use std::sync::Arc;

use crate::input::cell::Stated;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    From,
    To,
    Type,
    Id,
    Labels,
    /// `Directed` or `Undirected`.
    Direction,
    /// `Not`, which puts `NOT_` before the type.
    Negation,
}

impl Role {
    /// The titles that stand for it, in lower case and without punctuation. The first is its own.
    fn titles(self) -> &'static [&'static str] {
        match self {
            Self::From => &[
                "from", "source", "src", "start", "subject", "startid", "sourceid", "fromid",
                "node1",
            ],
            Self::To => &[
                "to",
                "target",
                "dst",
                "dest",
                "destination",
                "end",
                "object",
                "endid",
                "targetid",
                "toid",
                "node2",
            ],
            Self::Type => &[
                "type",
                "label",
                "relation",
                "relationship",
                "predicate",
                "rel",
                "edge",
                "edgetype",
                "edgelabel",
            ],
            Self::Id => &["id", "node", "nodeid"],
            Self::Labels => &["labels"],
            Self::Direction => &["direction"],
            Self::Negation => &["negation"],
        }
    }

    pub fn name(self) -> &'static str {
        self.titles()[0]
    }

    pub fn is_titled(self, title: &str) -> bool {
        let letters = title.chars().filter(|c| c.is_alphanumeric());
        let letters: String = letters.flat_map(char::to_lowercase).collect();
        let name = title.to_lowercase();
        let name = name.strip_suffix(":id");
        self.titles().contains(&&*letters) || self == Self::Id && name.is_some_and(is_one_title)
    }
}

/// Whether the text is no line of several titles, read with the wrong delimiter.
pub fn is_one_title(text: &str) -> bool {
    !text.contains([',', ';', '|', '\t'])
}

#[derive(Clone, PartialEq)]
pub enum Column {
    Role(Role),
    Property(Arc<str>, Option<Stated>),
    /// A property whose items are split at a character.
    List(Arc<str>, Stated, char),
    /// It is left out on purpose.
    Skipped,
    /// It has no title, and must be empty. While a plan is made, it is free to be claimed.
    Untitled,
}

/// Which letter case the key of a property gets, unless its title is in backquotes.
#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Kept,
    Lower,
}

impl Column {
    /// From a name in `--columns`.
    pub fn named(name: &str) -> Self {
        let roles = [Role::From, Role::To, Role::Type];
        match roles.into_iter().find(|role| role.name() == name.trim()) {
            Some(role) => Self::Role(role),
            None if name == "_" => Self::Skipped,
            None => Self::property(name.trim(), Case::Kept, Stated::named),
        }
    }

    /// From a title such as `zip:string`, `tags:int[]` or `name`. `types` knows what may follow
    /// the colon.
    pub fn property(title: &str, case: Case, types: fn(&str) -> Option<Stated>) -> Self {
        let key = |name: &str| match name.strip_prefix('`').and_then(|it| it.strip_suffix('`')) {
            Some(inside) => Arc::from(inside.replace("``", "`")),
            None if case == Case::Lower => name.to_lowercase().into(),
            None => name.into(),
        };
        let stated = title.rsplit_once(':').and_then(|(name, kind)| {
            Some(match kind.strip_suffix("[]") {
                Some(kind) => Self::List(key(name), types(kind)?, ';'),
                None => Self::Property(key(name), Some(types(kind)?)),
            })
        });
        match stated {
            Some(column) => column,
            None if title.is_empty() => Self::Untitled,
            None => Self::Property(key(title), None),
        }
    }

    pub fn key(&self) -> Option<&Arc<str>> {
        match self {
            Self::Property(key, _) | Self::List(key, ..) => Some(key),
            _ => None,
        }
    }
}

#[derive(Clone, Default)]
pub struct Plan {
    pub columns: Vec<Column>,
    /// Those of the header, if there is one.
    pub titles: Vec<String>,
    /// The id space of each of the roles that has one.
    pub spaces: Vec<(Role, String)>,
    /// What every node gets.
    pub labels: Vec<String>,
    /// The keys that are lists split at `|`.
    pub piped: &'static [&'static str],
    /// A key whose items are labels too, less a prefix.
    pub labelling: Option<(&'static str, &'static str)>,
    /// The id that says that a row has no such end.
    pub no_end: Option<&'static str>,
    /// Whether a row with an empty type gets the default one.
    pub may_lack_type: bool,
    /// Whether the default type is what the format means, and needs no note.
    pub is_typed_by_name: bool,
    /// Whether a property may be called `id` beside the column of ids.
    pub may_repeat_id: bool,
    /// Spreadsheets split by semicolons where the comma is the decimal mark.
    pub has_decimal_commas: bool,
    /// The line of a header that is known only by the integers below it.
    pub inferred_header: Option<usize>,
}

impl Plan {
    pub fn of(columns: Vec<Column>) -> Self {
        Self {
            columns,
            ..Self::default()
        }
    }

    pub fn position(&self, role: Role) -> Option<usize> {
        (self.columns.iter()).position(|column| *column == Column::Role(role))
    }

    /// The column with this title, in any letter case.
    pub fn titled(&self, title: &str) -> Option<usize> {
        (self.titles.iter()).position(|it| it.eq_ignore_ascii_case(title))
    }

    /// Gives a role to the column with a title, unless the user has decided either otherwise.
    pub fn claim(&mut self, title: &str, role: Role) {
        if let Some(at) = self.titled(title)
            && self.columns[at] == Column::Untitled
            && self.position(role).is_none()
        {
            self.columns[at] = Column::Role(role);
        }
    }

    /// The column of a title that has no role.
    pub fn property(&self, title: &str) -> Column {
        match Column::property(title, Case::Lower, Stated::named) {
            Column::Property(key, None) if self.piped.contains(&&*key) => {
                Column::List(key, Stated::String, '|')
            }
            // Where pandas stores its index in Parquet.
            _ if title.starts_with("__index_level_") && title.ends_with("__") => Column::Skipped,
            column => column,
        }
    }
}
