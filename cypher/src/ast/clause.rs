//! Statements, queries and clauses.

use super::{Constraint, Definition, Expr, Heading, Index, Pattern, StoredDefinition};

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Query {
        /// Every `PATH PATTERN` of the text, wherever it stood.
        definitions: Vec<Definition>,
        query: Query,
    },
    CreateIndex(Index),
    DropIndex(Index),
    /// Its heading has a name, as has that of [`Self::DropNamedConstraint`].
    DropNamedIndex(Heading),
    CreateConstraint(Constraint),
    DropConstraint(Constraint),
    DropNamedConstraint(Heading),
    CreatePathPatterns(Vec<StoredDefinition>),
    DropPathPatterns {
        names: Vec<String>,
        if_exists: bool,
    },
}

/// One branch, or several joined by `UNION`.
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    /// Neither this nor any branch is empty.
    pub branches: Vec<Vec<Clause>>,
    /// Whether the branches are joined by `UNION` without `ALL`. False for one branch.
    pub distinct: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    Match(Match),
    Unwind {
        list: Expr,
        variable: String,
    },
    LoadCsv {
        address: Expr,
        variable: String,
        has_headers: bool,
        separator: char,
    },
    /// `ORDER BY`, `SKIP` and `LIMIT` as a clause of their own are read as `WITH *`.
    With {
        projection: Projection,
        filter: Option<Expr>,
    },
    Return(Projection),
    Create(Vec<Pattern>),
    Merge(Merge),
    Set(Vec<SetItem>),
    Remove(Vec<RemoveItem>),
    Delete {
        detach: bool,
        targets: Vec<Expr>,
    },
    Foreach {
        variable: String,
        list: Expr,
        body: Vec<Clause>,
    },
    Call(ProcedureCall),
    /// `CALL { ... }`. A branch sees the outer variables that its leading `WITH` names.
    Subquery(Query),
    ScopedSubquery(ScopedSubquery),
}

impl Clause {
    /// Whether the clause, or one inside it, changes the graph. A procedure call does not count.
    pub fn writes(&self) -> bool {
        match self {
            Self::Create(_)
            | Self::Merge(_)
            | Self::Set(_)
            | Self::Remove(_)
            | Self::Delete { .. }
            | Self::Foreach { .. } => true,
            _ => self.subquery().is_some_and(Query::writes),
        }
    }

    /// The query in the braces of a `CALL`.
    pub fn subquery(&self) -> Option<&Query> {
        match self {
            Self::Subquery(query) | Self::ScopedSubquery(ScopedSubquery { query, .. }) => {
                Some(query)
            }
            _ => None,
        }
    }

    /// The keyword that starts the clause.
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Match(Match { optional: true, .. }) => "OPTIONAL MATCH",
            Self::Match(_) => "MATCH",
            Self::Unwind { .. } => "UNWIND",
            Self::LoadCsv { .. } => "LOAD CSV",
            Self::With { .. } => "WITH",
            Self::Return(_) => "RETURN",
            Self::Create(_) => "CREATE",
            Self::Merge(_) => "MERGE",
            Self::Set(_) => "SET",
            Self::Remove(_) => "REMOVE",
            Self::Delete { detach: true, .. } => "DETACH DELETE",
            Self::Delete { .. } => "DELETE",
            Self::Foreach { .. } => "FOREACH",
            Self::ScopedSubquery(ScopedSubquery { optional: true, .. }) => "OPTIONAL CALL",
            Self::Call(_) | Self::Subquery(_) | Self::ScopedSubquery(_) => "CALL",
        }
    }
}

impl Query {
    /// Whether any clause [writes](Clause::writes).
    pub fn writes(&self) -> bool {
        self.branches.iter().flatten().any(Clause::writes)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Match {
    pub optional: bool,
    pub patterns: Vec<Pattern>,
    pub filter: Option<Expr>,
}

/// `CALL (a, b) { ... }`. Every clause of the query sees the imported variables.
#[derive(Clone, Debug, PartialEq)]
pub struct ScopedSubquery {
    /// Whether a record for which it returns nothing is kept, with nulls.
    pub optional: bool,
    /// `None` for `(*)`, which imports all.
    pub imports: Option<Vec<String>>,
    pub query: Query,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Merge {
    pub pattern: Pattern,
    pub on_create: Vec<SetItem>,
    pub on_match: Vec<SetItem>,
}

/// The body of a `WITH` or a `RETURN`.
#[derive(Clone, Debug, PartialEq)]
pub struct Projection {
    pub distinct: bool,
    /// Whether `*` stands before the items.
    pub star: bool,
    pub items: Vec<ProjectionItem>,
    pub order: Vec<SortItem>,
    pub skip: Option<Expr>,
    pub limit: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ProjectionItem {
    pub expr: Expr,
    pub alias: Option<String>,
    /// The expression exactly as it was typed.
    pub text: String,
}

impl ProjectionItem {
    /// The name of the item's column.
    pub fn name(&self) -> &str {
        match (&self.alias, &self.expr) {
            (Some(name), _) | (None, Expr::Variable(name)) => name,
            _ => &self.text,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct SortItem {
    pub expr: Expr,
    pub descending: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SetItem {
    /// `entity.key = value`
    Property {
        entity: Expr,
        key: String,
        value: Expr,
    },
    /// `entity[key] = value`
    ComputedProperty {
        entity: Expr,
        key: Expr,
        value: Expr,
    },
    /// `variable:$(labels)`
    ComputedLabels { variable: String, labels: Expr },
    /// `variable = value`
    Replace { variable: String, value: Expr },
    /// `variable += value`
    Extend { variable: String, value: Expr },
    /// `variable:A:B`
    Labels {
        variable: String,
        labels: Vec<String>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum RemoveItem {
    /// `entity[key]`
    ComputedProperty {
        entity: Expr,
        key: Expr,
    },
    /// `variable:$(labels)`
    ComputedLabels {
        variable: String,
        labels: Expr,
    },
    Property {
        entity: Expr,
        key: String,
    },
    Labels {
        variable: String,
        labels: Vec<String>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct ProcedureCall {
    /// Dotted, in the letter case that was typed.
    pub name: String,
    /// Empty too when the call has no parentheses.
    pub arguments: Vec<Expr>,
    /// `None`, with no `YIELD` or with `YIELD *`, declares no variable. At the end of a statement
    /// it returns every column.
    pub yields: Option<Vec<YieldItem>>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct YieldItem {
    pub column: String,
    /// The alias, or else the column's name.
    pub variable: String,
}
