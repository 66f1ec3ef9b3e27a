//! A finding for people to read: a heading, and then each walk with a step a line.

use std::io::{self, Write};

use super::Finding;
use crate::output::printable;

/// A deeper step is indented no further, so that the output stays linear in the walk.
const MAX_DEPTH: usize = 40;

/// An empty line ends each walk, or else the finding.
pub(super) fn write(finding: &Finding, out: &mut impl Write) -> io::Result<()> {
    let stated = Some(finding.stated.to_string()).filter(|place| !place.is_empty());
    let parts = [
        &stated,
        &finding.level,
        &finding.rule,
        &finding.message,
        &finding.remarks(),
    ];
    let heading = Vec::from_iter(parts.into_iter().flatten().map(|part| printable(part)));
    if !heading.is_empty() {
        writeln!(out, "{}", heading.join(": "))?;
    }
    if finding.walks.is_empty() {
        for node in &finding.nodes {
            writeln!(out, "{}", printable(&node.to_string()))?;
        }
        return writeln!(out);
    }
    for walk in &finding.walks {
        for step in walk {
            let indent = 2 * step.depth.min(MAX_DEPTH);
            let by = step
                .by
                .as_ref()
                .map_or(String::new(), |kind| format!("  [{kind}]"));
            writeln!(
                out,
                "{:indent$}{}",
                "",
                printable(&format!("{}{by}", step.place))
            )?;
        }
        writeln!(out)?;
    }
    Ok(())
}
