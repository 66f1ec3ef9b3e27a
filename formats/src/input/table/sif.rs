//! Cytoscape's SIF: a source, a type and any number of targets on each line.

use super::comments::Comments;
use super::feed::Feed;
use super::records::{BLANKS, Syntax};
use crate::error::Fault;
use crate::input::Load;
use crate::input::file::File;

pub fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let options = file.options;
    // The user who names columns takes it for a plain table.
    if options.format.is_none() && !options.columns.is_empty() {
        return super::read(file, load);
    }
    let mut feed = Feed::new(file)?;
    // One tab anywhere means that names may have blanks.
    let has_tab = |feed: &Feed| feed.text().contains('\t');
    while options.delimiter.is_none() && !has_tab(&feed) && feed.grow(2 * feed.text().len())? {}
    let delimiter = if has_tab(&feed) { '\t' } else { BLANKS };
    let syntax = Syntax::new(options.delimiter.unwrap_or(delimiter), options);
    let (mut comments, mut is_header) = (Comments::default(), options.header);
    let start = feed.start();
    feed.for_each(start, syntax, &mut load.draft, |record, draft| {
        let mut names = record.fields.iter().filter(|name| !name.is_empty());
        let count = names.clone().count();
        if std::mem::take(&mut is_header) {
            return Ok(true);
        }
        if !comments.is_row(record.mark, count == 1 || count > 2, record.line)? {
            return Ok(false);
        }
        if count == 2 {
            let cause = "expected one name, or a source, a type and targets";
            return Err(Fault::at(record.line, cause));
        }
        let source = names.next().map(|name| draft.node(name));
        if let (Some(source), Some(kind)) = (source, names.next()) {
            for target in names {
                let ends = [source, draft.node(target)];
                draft.state_edge(kind, ends, Vec::new());
            }
        }
        Ok(true)
    })?;
    comments.note(file);
    Ok(())
}
