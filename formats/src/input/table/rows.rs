//! Makes a node or an edge of each row, as a plan says.

use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashSet;

use super::gephi;
use super::guess::is_digits;
use super::numbered::Numbered;
use super::plan::{Column, Plan, Role};
use crate::error::Fault;
use crate::input::cell::{self, Cell, Stated, may_be_thousands};
use crate::input::draft::{Draft, NodeRef};
use crate::input::file::File;
use crate::input::value;

/// A field of text, or a value that has a type.
pub trait Field {
    fn text(&self) -> Cow<'_, str>;
    fn value(&self) -> Option<&Value>;
}

impl Field for Cow<'_, str> {
    fn text(&self) -> Cow<'_, str> {
        Cow::Borrowed(self)
    }

    fn value(&self) -> Option<&Value> {
        None
    }
}

impl Field for Value {
    fn text(&self) -> Cow<'_, str> {
        value::text(self)
    }

    fn value(&self) -> Option<&Value> {
        Some(self)
    }
}

/// Which table of which file is read, and what the file says of it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub file: &'a File<'a>,
    pub sheet: Option<&'a str>,
    pub is_nodes: Option<bool>,
    pub is_undirected: bool,
    pub may_lack_type: bool,
}

impl<'a> Subject<'a> {
    pub fn of(file: &'a File<'a>) -> Self {
        Self {
            file,
            sheet: None,
            is_nodes: None,
            is_undirected: false,
            may_lack_type: false,
        }
    }

    pub fn note(&self, text: impl Display) {
        match self.sheet {
            Some(sheet) => self.file.note(format!("in the sheet {sheet:?}, {text}")),
            None => self.file.note(text),
        }
    }

    /// Adds the sheet, if any, to a fault.
    pub fn place(&self, fault: Fault) -> Fault {
        match self.sheet {
            Some(sheet) => fault.after(format!("in the sheet {sheet:?}, ")),
            None => fault,
        }
    }

    fn edge_type(&self) -> Result<&'a str, Fault> {
        let stated = self.file.options.edge_type.as_deref();
        (stated.or(self.sheet)).map_or_else(|| self.file.edge_type(), Ok)
    }
}

/// A column of ids.
struct Ids {
    role: Role,
    at: usize,
    space: Option<String>,
}

impl Ids {
    fn of(plan: &Plan, role: Role) -> Option<Self> {
        let space = plan.spaces.iter().find(|(its, _)| *its == role);
        Some(Self {
            role,
            at: plan.position(role)?,
            space: space.map(|(_, space)| space.clone()),
        })
    }

    fn id<'f>(&self, fields: &'f [impl Field]) -> Result<Cow<'f, str>, String> {
        name(fields, self.at, self.role)?.ok_or_else(|| lacks(self.role))
    }

    fn node(&self, id: &str, draft: &mut Draft) -> NodeRef {
        match &self.space {
            Some(space) => draft.node_in(space, id),
            None => draft.node(id),
        }
    }
}

fn lacks(role: Role) -> String {
    format!("the row has no `{}`", role.name())
}

/// The text of a field that has a role, unless it is empty.
fn name(fields: &[impl Field], at: usize, role: Role) -> Result<Option<Cow<'_, str>>, String> {
    let Some(field) = fields.get(at) else {
        return Ok(None);
    };
    match field.value() {
        Some(Value::List(_)) => Err(format!("the row's `{}` is a list", role.name())),
        Some(Value::Float(float)) if float.is_nan() => Ok(None),
        _ => Ok(Some(field.text()).filter(|text| !text.is_empty())),
    }
}

enum Makes<'a> {
    Nodes {
        ids: Ids,
        /// Those that have had a row.
        seen: HashSet<NodeRef>,
    },
    Edges {
        ends: [Ids; 2],
        kind: Option<usize>,
        /// The type of a row that has none, if that is allowed.
        default: Option<&'a str>,
        direction: Option<usize>,
        negation: Option<usize>,
    },
}

pub struct Rows<'a> {
    subject: Subject<'a>,
    plan: Plan,
    makes: Makes<'a>,
    /// Those of the columns that are properties, and the cells of the row in hand.
    keys: Vec<Arc<str>>,
    cells: Vec<Cell>,
    has_noted_thousands: bool,
}

impl<'a> Rows<'a> {
    pub(super) fn new(subject: Subject<'a>, plan: Plan) -> Result<Self, Fault> {
        let keys = keys(&plan).map_err(Fault::whole)?;
        let titled = plan.columns.iter().zip(&plan.titles);
        let lowered = titled.filter_map(|(column, title)| {
            let key = &**column.key()?;
            (title != key && title.to_lowercase() == key).then_some(key)
        });
        if let lowered @ [_, ..] = &Vec::from_iter(lowered)[..] {
            let lowered = lowered.join(", ");
            subject.note(format!("titles become properties in lower case: {lowered}"));
        }
        let makes = match [Role::From, Role::To, Role::Id].map(|role| Ids::of(&plan, role)) {
            [_, _, Some(ids)] => Makes::Nodes {
                ids,
                seen: HashSet::default(),
            },
            [Some(from), Some(to), _] => Makes::Edges {
                ends: [from, to],
                kind: plan.position(Role::Type),
                default: default_type(subject, &plan)?,
                direction: plan.position(Role::Direction),
                negation: plan.position(Role::Negation),
            },
            _ => return Err(Fault::whole("--columns must name `from` and `to`")),
        };
        Ok(Self {
            subject,
            plan,
            makes,
            keys,
            cells: Vec::new(),
            has_noted_thousands: false,
        })
    }

    /// A quicker reader for some of the rows, if two numbers and a type say all of an edge.
    pub(super) fn numbered(&self, least: usize, delimiter: char) -> Option<Numbered<'a>> {
        let Makes::Edges { default, .. } = self.makes else {
            return None;
        };
        let plan = &self.plan;
        // A row could be a repeat of a header that has numbers.
        let is_plain = plan.spaces.is_empty()
            && !self.subject.is_undirected
            && !plan.titles.iter().any(|title| is_digits(title));
        Numbered::new(&plan.columns, least, delimiter, default).filter(|_| is_plain)
    }

    /// Adds a column that the first rows did not have.
    pub fn add_column(&mut self, title: &str, line: usize) -> Result<(), Fault> {
        let column = self.plan.property(title);
        if let Some(key) = column.key() {
            if self.keys.contains(key) {
                return Err(Fault::at(line, called_twice(key)));
            }
            self.keys.push(key.clone());
        }
        self.plan.columns.push(column);
        Ok(())
    }

    /// A row that fails leaves nothing in the draft.
    pub fn add(
        &mut self,
        fields: &[impl Field],
        line: usize,
        draft: &mut Draft,
    ) -> Result<(), Fault> {
        let added = self
            .read_cells(fields, line)
            .and_then(|()| match self.makes {
                Makes::Nodes { .. } => self.add_node(fields, draft),
                Makes::Edges { .. } => self.add_edge(fields, draft),
            });
        added.map_err(|cause| Fault::at(line, cause))
    }

    fn add_edge(&self, fields: &[impl Field], draft: &mut Draft) -> Result<(), String> {
        let Makes::Edges {
            ends: [from, to],
            kind,
            default,
            direction,
            negation,
        } = &self.makes
        else {
            return Ok(());
        };
        let optional = |at: &Option<usize>, role| at.map_or(Ok(None), |at| name(fields, at, role));
        let kind = optional(kind, Role::Type)?.or(default.map(Cow::Borrowed));
        let mut kind = kind.ok_or_else(|| match self.plan.may_lack_type {
            true => lacks(Role::Type) + ": give a default with --type",
            false => lacks(Role::Type),
        })?;
        let (source, target) = (from.id(fields)?, to.id(fields)?);
        match optional(negation, Role::Negation)? {
            None => {}
            Some(not) if not.eq_ignore_ascii_case("Not") => kind = format!("NOT_{kind}").into(),
            Some(other) => return Err(format!("the modifier must be Not, not {other:?}")),
        }
        let is_undirected = match optional(direction, Role::Direction)? {
            None => self.subject.is_undirected,
            Some(text) => gephi::is_undirected(&text).ok_or_else(|| {
                format!(
                    "Type must be Directed or Undirected, not {text:?}; --input-format table reads \
                     it as the edge's type"
                )
            })?,
        };
        if let Some(line) = self.plan.inferred_header
            && !(is_digits(&source) && is_digits(&target))
        {
            return Err(format!(
                "this row too has ends that are no integers, so line {line} may be no header: \
                 pass --header if it is one, or else put a header above it"
            ));
        }
        if let Some(none) = self.plan.no_end.filter(|&it| it == source || it == target) {
            let ends = [(from, source), (to, target)].into_iter();
            (ends.filter(|(_, id)| id != none)).for_each(|(end, id)| _ = end.node(&id, draft));
            return Ok(());
        }
        let [from, to] = [from.node(&source, draft), to.node(&target, draft)];
        // An edge list's `index` is a property of only those types that have one.
        let is_bare = (self.cells.iter()).all(|cell| matches!(cell, Cell::Typed(Value::Null)));
        let count = if is_bare { 0 } else { self.cells.len() };
        let (keys, cells) = (&self.keys[..count], &self.cells[..count]);
        draft.edge(&kind, [from, to], keys, cells);
        if is_undirected && from != to {
            draft.edge(&kind, [to, from], keys, cells);
        }
        Ok(())
    }

    fn add_node(&mut self, fields: &[impl Field], draft: &mut Draft) -> Result<(), String> {
        let Makes::Nodes { ids, seen } = &mut self.makes else {
            return Ok(());
        };
        let id = ids.id(fields)?;
        let node = ids.node(&id, draft);
        // A relation with one column says nothing new by a repeat.
        if !self.plan.is_typed_by_name && !seen.insert(node) {
            return Err(format!("the id {id:?} has a row already"));
        }
        (self.plan.labels.iter()).for_each(|label| draft.label(node, label));
        let labelled = self.plan.columns.iter().zip(fields);
        for (_, field) in labelled.filter(|(column, _)| **column == Column::Role(Role::Labels)) {
            match field.value() {
                Some(Value::List(items)) => label(node, items, "", draft),
                _ => cell::labels(&field.text()).for_each(|label| draft.label(node, label)),
            }
        }
        for (key, cell) in self.keys.iter().zip(self.cells.drain(..)) {
            if let (Some((labelling, prefix)), Cell::Typed(Value::List(items))) =
                (self.plan.labelling, &cell)
                && **key == *labelling
            {
                label(node, items, prefix, draft);
            }
            draft.set(node, key, cell);
        }
        Ok(())
    }

    fn read_cells(&mut self, fields: &[impl Field], line: usize) -> Result<(), String> {
        self.cells.clear();
        let (plan, na) = (&self.plan, &self.subject.file.options.na);
        for at in 0..plan.columns.len().max(fields.len()) {
            let (column, field) = (plan.columns.get(at), fields.get(at));
            let column = column.unwrap_or(&Column::Untitled);
            let is_given = |field: &&_| !na.iter().any(|na| *na == Field::text(*field));
            let cell = match (column, field.filter(is_given)) {
                (Column::Role(_) | Column::Skipped, _) => continue,
                (Column::Untitled, Some(field)) if !field.text().is_empty() => {
                    return Err(format!(
                        "column {} has no title: name all columns with --columns, and _ for one \
                         to skip",
                        at + 1
                    ));
                }
                (Column::Untitled, _) => continue,
                (_, None) => Cell::Typed(Value::Null),
                (Column::Property(key, None), Some(field)) if plan.has_decimal_commas => {
                    let text = field.text();
                    if !self.has_noted_thousands && may_be_thousands(&text) {
                        self.has_noted_thousands = true;
                        self.subject.note(format!(
                            "line {line}: in {text:?} and the like, the mark is taken for a \
                             decimal one; the title {key}:string keeps the text"
                        ));
                    }
                    Cell::untyped_with_commas(&text)
                }
                (Column::Property(_, None), Some(field)) => match field.value() {
                    Some(value) => Cell::Typed(value.clone()),
                    None => Cell::untyped(&field.text()),
                },
                (Column::Property(key, Some(stated)), Some(field)) => {
                    Cell::Typed(read_stated(key, *stated, &field.text())?)
                }
                (Column::List(key, stated, mark), Some(field)) => {
                    Cell::Typed(read_list(key, *stated, *mark, field)?)
                }
            };
            self.cells.push(match cell {
                Cell::Typed(list @ Value::List(_)) => Cell::Typed(self.subject.file.storable(list)),
                other => other,
            });
        }
        Ok(())
    }
}

fn label(node: NodeRef, items: &[Value], prefix: &str, draft: &mut Draft) {
    for item in items.iter().map(value::text) {
        match item.strip_prefix(prefix).unwrap_or(&item) {
            "" => {}
            label => draft.label(node, label),
        }
    }
}

fn read_stated(key: &str, stated: Stated, text: &str) -> Result<Value, String> {
    match stated.read(text) {
        Err(_) if stated != Stated::Json && cell::is_missing(text) => Ok(Value::Null),
        read => read.map_err(|what| format!("{key} must be {what}, not {text:?}")),
    }
}

fn read_list(key: &str, stated: Stated, mark: char, field: &impl Field) -> Result<Value, String> {
    let text = match field.value() {
        Some(list @ Value::List(_)) => return Ok(list.clone()),
        _ => field.text(),
    };
    if text.is_empty() {
        return Ok(Value::Null);
    }
    let items = text.split(mark).map(|item| match stated {
        Stated::String if mark == ';' => Ok(Some(Value::String(item.into()))),
        _ if item.trim().is_empty() => Ok(None),
        _ => read_stated(key, stated, item.trim()).map(Some),
    });
    let items = items.filter_map(Result::transpose);
    Ok(Value::List(items.collect::<Result<_, _>>()?))
}

fn called_twice(name: &str) -> String {
    format!("two columns are called {name:?}")
}

fn keys(plan: &Plan) -> Result<Vec<Arc<str>>, String> {
    let (mut keys, mut roles) = (HashSet::default(), Vec::new());
    if plan.position(Role::Id).is_some() && !plan.may_repeat_id {
        keys.insert("id");
    }
    for column in &plan.columns {
        match (column, column.key()) {
            (Column::Role(Role::Labels), _) => {}
            (Column::Role(role), _) if roles.contains(role) => {
                return Err(called_twice(role.name()));
            }
            (Column::Role(role), _) => roles.push(*role),
            (_, Some(key)) if !keys.insert(key) => return Err(called_twice(key)),
            _ => {}
        }
    }
    let keys = plan.columns.iter().filter_map(Column::key);
    Ok(keys.cloned().collect())
}

fn default_type<'a>(subject: Subject<'a>, plan: &Plan) -> Result<Option<&'a str>, Fault> {
    if plan.position(Role::Type).is_some() {
        let may_lack_type = plan.may_lack_type || subject.may_lack_type;
        return Ok(subject.edge_type().ok().filter(|_| may_lack_type));
    }
    let kind = subject.edge_type()?;
    if subject.file.options.edge_type.is_none() && !plan.is_typed_by_name {
        subject.note(format!(
            "no column is the type, so it is {kind:?}; --type or --columns sets it"
        ));
    }
    Ok(Some(kind))
}
