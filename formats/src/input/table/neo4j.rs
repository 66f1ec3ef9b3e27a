//! The headers of Neo4j's import tool, whose titles are `name:KIND(space){options}`.

use std::borrow::Cow;

use super::header::Dialect;
use super::plan::{Case, Column, Plan, Role, is_one_title};
use crate::input::cell::Stated;
use crate::input::format::Format;

pub const DIALECT: Dialect = Dialect {
    format: Format::Neo4j,
    needs: ":ID, or :START_ID and :END_ID",
    fits: |plan| {
        plan.titles
            .iter()
            .any(|title| is_id(title) || is_label(title))
    },
    shows: |_, _| true,
    claim,
};

struct Title<'a> {
    /// Up to the end of the kind.
    plain: &'a str,
    name: &'a str,
    kind: &'a str,
    space: Option<&'a str>,
    options: &'a str,
}

fn parse(title: &str) -> Option<Title<'_>> {
    let cut = |text, open, close| {
        let inside = str::strip_suffix(text, close).and_then(|it| it.rsplit_once(open));
        inside.map_or((text, None), |(rest, inside)| (rest, Some(inside)))
    };
    let (rest, options) = cut(title, '{', '}');
    let (plain, space) = cut(rest, '(', ')');
    let (name, kind) = plain.rsplit_once(':')?;
    Some(Title {
        plain,
        name,
        kind,
        space: space.filter(|space| !space.is_empty()),
        options: options.unwrap_or_default(),
    })
}

impl Title<'_> {
    /// After a name, only capitals count, so that `rdfs:label` stays a property.
    fn is(&self, kind: &str) -> bool {
        self.kind == kind || self.name.is_empty() && self.kind.eq_ignore_ascii_case(kind)
    }

    fn role(&self) -> Option<Role> {
        let roles = [
            ("ID", Role::Id),
            ("START_ID", Role::From),
            ("END_ID", Role::To),
            ("TYPE", Role::Type),
            ("LABEL", Role::Labels),
        ];
        let found = roles.into_iter().find(|(kind, _)| self.is(kind));
        found
            .map(|(_, role)| role)
            .filter(|_| is_one_title(self.name))
    }
}

pub fn role(title: &str) -> Option<Role> {
    parse(title)?.role()
}

pub fn is_id(title: &str) -> bool {
    matches!(role(title), Some(Role::Id | Role::From | Role::To))
}

fn is_label(title: &str) -> bool {
    title.eq_ignore_ascii_case(":LABEL")
}

/// `from:ID` beside `to:ID` is an edge's end.
pub fn is_of_nodes(titles: &[Cow<str>]) -> bool {
    let mut ids = titles.iter().filter(|title| is_id(title));
    ids.next().is_some_and(|it| role(it) == Some(Role::Id)) && ids.next().is_none()
}

pub fn is_lone_header(text: &str) -> bool {
    let mut titles = text.trim().split([',', ';', '|', '\t']);
    !text.trim().contains('\n') && titles.any(|title| is_id(title.trim_matches([' ', '"'])))
}

fn stated(name: &str) -> Option<Stated> {
    Some(match name.to_lowercase().as_str() {
        "byte" | "short" => Stated::Int,
        "char" | "point" => Stated::String,
        _ => return Stated::named(name).or_else(|| Stated::of_cypher(name)),
    })
}

/// For a column with a zone of its own, whose values would be taken for UTC.
fn stated_in_zone(name: &str) -> Option<Stated> {
    stated(name).map(|stated| match stated {
        Stated::Temporal(_) => Stated::String,
        other => other,
    })
}

fn claim(plan: &mut Plan) {
    let titles = plan.titles.clone();
    let ids = titles.iter().filter(|title| is_id(title)).count();
    let is_of_edges = ids > 1 || plan.position(Role::From).is_some();
    // These are what the user has chosen with --columns.
    let taken = [Role::From, Role::To, Role::Type].map(|it| plan.position(it).map(|_| it));
    for (at, title) in titles.iter().enumerate() {
        let Some(title) = parse(title) else { continue };
        let role = title.role().filter(|role| match role {
            Role::Id | Role::Labels => !is_of_edges,
            role => is_of_edges && !taken.contains(&Some(*role)),
        });
        if plan.columns[at] == Column::Untitled {
            let has_zone = title.options.to_lowercase().contains("timezone");
            let stated = if has_zone { stated_in_zone } else { stated };
            plan.columns[at] = match (role, Column::property(title.plain, Case::Lower, stated)) {
                (Some(role), _) => Column::Role(role),
                _ if title.is("IGNORE") => Column::Skipped,
                (None, Column::Property(_, None)) => Column::Untitled,
                (None, typed) => typed,
            };
        }
        if let Column::Role(role) = plan.columns[at] {
            plan.spaces.extend(title.space.map(|it| (role, it.into())));
            let options = title.options.split(',').filter_map(|it| it.split_once(':'));
            let labels = options.filter(|(key, _)| role == Role::Id && key.trim() == "label");
            let labels = labels.map(|(_, label)| label.trim_matches([' ', '\'', '"']).into());
            plan.labels.extend(labels);
        }
    }
    plan.may_repeat_id = true;
}
