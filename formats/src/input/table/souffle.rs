//! Soufflé's facts: one relation in a file, whose fields are all that lies between its tabs.

use super::feed::Feed;
use super::header::Wanted;
use super::layout::{Head, Layout};
use super::plan::{Column, Plan, Role};
use super::records::Syntax;
use super::{SAMPLE, guess};
use crate::error::Fault;
use crate::input::Load;
use crate::input::file::File;

pub fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let mut feed = Feed::new(file)?;
    while feed.text().trim().is_empty() {
        if !feed.grow(2 * feed.text().len())? {
            return Ok(());
        }
    }
    let layout = feed.lay_out(file.options, |head| layout(head, file))?;
    let is_numbered = layout.plan.is_typed_by_name && layout.plan.columns.len() > 2;
    super::read_rows(file, feed, layout, &mut load.draft)?;
    if is_numbered {
        // The `c3` of one relation has nothing to do with that of another.
        load.draft.settle_columns(file.edge_type()?);
    }
    Ok(())
}

fn layout(head: &Head, file: &File) -> Result<Layout, Fault> {
    let options = file.options;
    let records = head.reading(Syntax {
        delimiter: options.delimiter.unwrap_or('\t'),
        has_comments: false,
        has_quotes: false,
        is_padded: false,
    });
    let wanted = Wanted::of_edges(options)?;
    if options.header || wanted.renames() {
        return head.layout();
    }
    let padded = records.preview().take(SAMPLE).find_map(|(record, _)| {
        let field = record.fields.iter().find(|it| it.trim().len() < it.len())?;
        Some(format!("line {}: {field:?}", record.line))
    });
    if let Some(field) = padded {
        head.note(field + " keeps its outer blanks, as in Soufflé");
    }
    let first = records.preview().next();
    let width = first.map_or(1, |(first, _)| first.fields.len());
    let mut plan = Plan::default();
    if width == 1 {
        let name = file.stem().or(options.edge_type.as_deref());
        let name = name.ok_or_else(|| Fault::whole("it has no name: give one with --type"))?;
        plan.columns.push(Column::Role(Role::Id));
        plan.labels.push(name.into());
        plan.is_typed_by_name = true;
    } else if !wanted.in_order.is_empty() {
        plan.columns = wanted.in_order;
    } else if width == 2 || file.is_among_others {
        let further = (3..=width).map(|at| Column::Property(format!("c{at}").into(), None));
        let ends = [Role::From, Role::To].map(Column::Role);
        plan.columns.extend(ends.into_iter().chain(further));
        plan.is_typed_by_name = true;
    } else {
        plan.columns = guess::columns(head, &records)?;
    }
    let has_full_rows = plan.is_typed_by_name;
    Ok(Layout {
        has_full_rows,
        ..head.finish(plan, &records)
    })
}
