//! Findings as a log of SARIF 2.1.0, which code hosts and editors show beside the source.

use std::collections::BTreeSet;
use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value as Json, json};

use super::{Finding, Place, Step};
use crate::output::to_json;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// For a finding that names no rule, since code hosts need one.
const DEFAULT_RULE: &str = "finding";

const NOT_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');
const NOT_IN_URL: &AsciiSet = &NOT_IN_PATH.remove(b':').remove(b'%').remove(b'@');

pub(super) fn write(findings: &[Finding], out: &mut impl Write) -> io::Result<()> {
    let rules = BTreeSet::from_iter(findings.iter().map(rule));
    let rules = Json::from_iter(rules.into_iter().map(|id| json!({"id": id})));
    let tool =
        json!({"driver": {"name": "cfpq", "version": env!("CARGO_PKG_VERSION"), "rules": rules}});
    write!(
        out,
        r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"tool":{tool},"columnKind":"unicodeCodePoints","results":["#
    )?;
    for (position, finding) in findings.iter().enumerate() {
        write!(
            out,
            "{}\n{}",
            if position == 0 { "" } else { "," },
            result(finding)
        )?;
    }
    writeln!(out, "\n]}}]}}")
}

fn rule(finding: &Finding) -> &str {
    finding.rule.as_deref().unwrap_or(DEFAULT_RULE)
}

fn result(finding: &Finding) -> Json {
    let ends = finding
        .walks
        .first()
        .and_then(|walk| walk.first().zip(walk.last()));
    let text = (finding.message.clone())
        .or_else(|| ends.map(|(from, to)| format!("{} reaches {}", from.place.name, to.place.name)))
        .or_else(|| finding.remarks())
        .or_else(|| Some(finding.nodes.first()?.name.clone()));
    let level = finding.level.as_deref().unwrap_or("warning");
    let mut result = json!({
        "ruleId": rule(finding),
        "level": level.to_lowercase(),
        "message": message(text.as_deref().unwrap_or(rule(finding))),
    });
    let walked = finding.walks.iter().flat_map(|walk| walk.iter().rev());
    let places = || {
        [&finding.stated]
            .into_iter()
            .chain(walked.clone().map(|step| &step.place))
            .chain(&finding.nodes)
    };
    let named = || places().find(|place| !place.name.is_empty());
    if let Some(place) = places().find(|place| place.file.is_some()).or_else(named) {
        result["locations"] = json!([location(place)]);
    }
    if !finding.walks.is_empty() {
        let flow = |walk: &Vec<Step>| json!({"threadFlows": [{"locations": Json::from_iter(walk.iter().map(step))}]});
        result["codeFlows"] = finding.walks.iter().map(flow).collect();
    }
    if !finding.others.is_empty() {
        let columns = finding
            .others
            .iter()
            .map(|(column, value)| (column, to_json(value)));
        result["properties"] = json!({"columns": Json::from_iter(columns)});
    }
    result
}

fn step(step: &Step) -> Json {
    let mut location = location(&step.place);
    location["message"] = message(&match &step.by {
        Some(kind) => format!("{} ({kind})", step.place.name),
        None => step.place.name.clone(),
    });
    json!({"location": location, "nestingLevel": step.depth})
}

/// In a message, `{0}` would be a placeholder and `[text](target)` a link.
fn message(text: &str) -> Json {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text
            .replace('\\', r"\\")
            .replace('[', r"\[")
            .replace(']', r"\]");
    }
    json!({"text": text})
}

fn location(place: &Place) -> Json {
    let Some(file) = &place.file else {
        return json!({"logicalLocations": [{"name": place.name}]});
    };
    let mut physical = json!({"artifactLocation": {"uri": uri(file)}});
    if let Some(line) = place.line {
        physical["region"] = json!({"startLine": line});
        if let Some(column) = place.column {
            physical["region"]["startColumn"] = json!(column);
        }
    }
    json!({"physicalLocation": physical})
}

/// A relative path stays relative, which a reader takes to be from the root of the sources.
fn uri(file: &str) -> String {
    let path = file.replace('\\', "/");
    let encoded = |path| utf8_percent_encode(path, NOT_IN_PATH);
    match path.as_bytes() {
        _ if path.starts_with("file:/") => utf8_percent_encode(&path, NOT_IN_URL).to_string(),
        [drive, b':', b'/', ..] if drive.is_ascii_alphabetic() => {
            format!("file:///{}{}", &path[..2], encoded(&path[2..]))
        }
        [b'/', b'/', ..] => format!("file:{}", encoded(&path)),
        [b'/', ..] => format!("file://{}", encoded(&path)),
        _ => encoded(path.trim_start_matches("./")).to_string(),
    }
}
