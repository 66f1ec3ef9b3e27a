//! Excel's workbooks: each sheet with cells is a table with typed values.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx};
use cfpq_graph::Value;

use super::Load;
use super::archive::{Zip, is_zip};
use super::draft::Draft;
use super::file::File;
use super::folder::Folder;
use super::packing::Budget;
use super::start::Start;
use super::table::{SAMPLE, Subject, typed};
use super::value;
use crate::error::Fault;

/// Excel's own limit.
const MOST_COLUMNS: usize = 1 << 14;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

/// Any other zip has been opened as a folder by now.
pub(super) fn shows(start: &Start) -> bool {
    is_zip(&start.bytes)
}

fn unreadable(cause: impl Display) -> Fault {
    Fault::whole(format!("it cannot be read as xlsx: {cause}"))
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let bytes = checked(Zip::new(file.bytes()?)?, file.budget)?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut has_cells = false;
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet {
            let mut subject = Subject::of(file);
            subject.sheet = Some(&sheet.name);
            has_cells |= read_sheet(&mut workbook, &sheet.name, subject, &mut load.draft)
                .map_err(|fault| subject.place(fault))?;
        }
    }
    match has_cells {
        true => Ok(()),
        false => Err(Fault::whole("its sheets have no cells")),
    }
}

/// Unpacks each part once, since calamine would do so with no limit.
fn checked(mut zip: Zip, budget: &Budget) -> Result<Vec<u8>, Fault> {
    if !zip.has(Path::new("xl/workbook.xml")) {
        return Err(unreadable("save it as xlsx or CSV"));
    }
    let names = zip.names();
    zip.reserve(&names, budget)?;
    for name in names {
        let mut part = zip.open(&name)?.0;
        if !(name.to_string_lossy().to_lowercase()).ends_with("sharedstrings.xml") {
            std::io::copy(&mut part, &mut std::io::sink()).map_err(Fault::whole)?;
            continue;
        }
        // It makes room for as many strings as this part claims to have.
        let mut bytes = Vec::new();
        part.read_to_end(&mut bytes).map_err(Fault::whole)?;
        for at in memchr::memmem::find_iter(&bytes, "uniqueCount") {
            let after = bytes[at + "uniqueCount".len()..].iter();
            let digits = after.skip_while(|byte| b"=\"'+ \t\r\n".contains(byte));
            let digits = digits.map_while(|&byte| char::from(byte).to_digit(10));
            let count = digits.fold(0u64, |sum, it| {
                sum.saturating_mul(10).saturating_add(it.into())
            });
            budget.spend(count.saturating_mul(size_of::<String>() as u64))?;
        }
    }
    Ok(zip.into_bytes())
}

/// Returns whether the sheet has cells.
fn read_sheet(
    workbook: &mut Workbook,
    name: &str,
    subject: Subject,
    draft: &mut Draft,
) -> Result<bool, Fault> {
    let file = subject.file;
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let height = cells.dimensions().end.0 as usize;
    let mut cells = std::iter::from_fn(|| cells.next_cell().transpose()).fuse();
    let (mut errors, mut current) = (0, None::<(usize, Vec<Value>)>);
    // Each row that has values, with its number.
    let mut next_row = || {
        while let Some(cell) = cells.next().transpose().map_err(unreadable)? {
            let (row, column) = cell.get_position();
            let (line, column) = (row as usize + 1, column as usize);
            errors += usize::from(matches!(cell.get_value(), DataRef::Error(_)));
            let Some(value) = convert(cell.get_value()) else {
                continue;
            };
            if column >= MOST_COLUMNS {
                return Err(Fault::at(line, "a cell lies beyond the last column"));
            }
            let ended = current.take_if(|(its, _)| *its != line);
            let (_, values) = current.get_or_insert_with(|| (line, Vec::new()));
            // A shared string is stored once, and a gap not at all.
            let gap = (column + 1).saturating_sub(values.len());
            let text = if let Value::String(it) = &value {
                it.len()
            } else {
                0
            };
            file.budget
                .spend((gap * size_of::<Value>() / 4 + text) as u64)?;
            values.resize(values.len() + gap, Value::Null);
            values[column] = value;
            if ended.is_some() {
                return Ok(ended);
            }
        }
        Ok(current.take())
    };
    let mut all = std::iter::from_fn(|| next_row().transpose());
    let first: Vec<_> = all.by_ref().take(SAMPLE).collect::<Result<_, Fault>>()?;
    if first.is_empty() {
        return Ok(false);
    }
    let (mut rows, above) = typed::sheet(subject, &first)?;
    for (done, row) in first.into_iter().skip(above).map(Ok).chain(all).enumerate() {
        file.progress(done, height);
        let (line, values) = row?;
        if let Err(fault) = rows.add(&values, line, draft) {
            match file.options.lenient {
                true => draft.skip(file, subject.place(fault))?,
                false => return Err(fault),
            }
        }
    }
    if errors > 0 {
        subject.note(format!(
            "cells with an error such as #N/A are read as empty ({errors} in all)"
        ));
    }
    Ok(true)
}

fn convert(data: &DataRef) -> Option<Value> {
    let text = |text: &str| (!text.trim().is_empty()).then(|| Value::String(text.into()));
    match data {
        DataRef::Int(int) => Some(Value::Int(*int)),
        DataRef::Float(it) => Some(value::whole(*it).map_or(Value::Float(*it), Value::Int)),
        DataRef::Bool(flag) => Some(Value::Bool(*flag)),
        DataRef::SharedString(string) => text(string),
        DataRef::String(it) | DataRef::DateTimeIso(it) | DataRef::DurationIso(it) => text(it),
        DataRef::DateTime(time) => text(&iso(time)),
        DataRef::Error(_) | DataRef::Empty => None,
    }
}

/// Excel has one type for all of these, so midnight is a date, and the day 0 a time of day.
fn iso(time: &ExcelDateTime) -> String {
    if time.is_duration() {
        return format!("PT{}S", (time.as_f64() * 86_400_000.0).round() / 1000.0);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
    match clock.trim_end_matches(".000") {
        clock if (0.0..1.0).contains(&time.as_f64()) => clock.into(),
        "00:00:00" => date,
        clock => format!("{date}T{clock}"),
    }
}
