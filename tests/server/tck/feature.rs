//! Reads the part of Gherkin that the TCK uses.

#[derive(Clone, Default)]
pub struct Step {
    /// Without its `Given`, `When`, `Then` or `And`.
    pub text: String,
    pub block: String,
    pub table: Vec<Vec<String>>,
}

pub struct Scenario {
    /// `Match1/7`, or `Match1/7/2` for the second example of an outline.
    pub id: String,
    pub steps: Vec<Step>,
}

/// A background or a scenario, with its examples as the table of a last step.
struct Section {
    title: String,
    steps: Vec<Step>,
}

const EXAMPLES: &str = "Examples:";

pub fn scenarios(feature: &str, text: &str) -> Vec<Scenario> {
    let mut background = Vec::new();
    let mut scenarios = Vec::new();
    for Section { title, mut steps } in sections(text) {
        let Some((_, number)) = title.split_once('[') else {
            assert_eq!(title, "Background:");
            background = steps;
            continue;
        };
        let id = format!("{feature}/{}", number.split_once(']').unwrap().0);
        let examples = steps.pop_if(|step| step.text == EXAMPLES);
        let steps = [background.clone(), steps].concat();
        let Some(Step { table, .. }) = examples else {
            scenarios.push(Scenario { id, steps });
            continue;
        };
        for (number, row) in table.iter().enumerate().skip(1) {
            scenarios.push(Scenario {
                id: format!("{id}/{number}"),
                steps: steps.iter().map(|s| s.filled(&table[0], row)).collect(),
            });
        }
    }
    scenarios
}

impl Step {
    fn filled(&self, names: &[String], values: &[String]) -> Self {
        let fill = |text: &String| {
            let pairs = names.iter().zip(values);
            pairs.fold(text.clone(), |text, (name, value)| {
                text.replace(&format!("<{name}>"), value)
            })
        };
        let rows = self.table.iter();
        Self {
            text: fill(&self.text),
            block: fill(&self.block),
            table: rows.map(|row| row.iter().map(fill).collect()).collect(),
        }
    }
}

fn sections(text: &str) -> Vec<Section> {
    let mut sections: Vec<Section> = Vec::new();
    let mut lines = text.lines().map(str::trim);
    while let Some(line) = lines.next() {
        if line.starts_with("Scenario") || line.starts_with("Background") {
            let (title, steps) = (line.to_owned(), Vec::new());
            sections.push(Section { title, steps });
            continue;
        }
        let Some(Section { steps, .. }) = sections.last_mut() else {
            continue;
        };
        if line == r#"""""# {
            let block: Vec<_> = lines.by_ref().take_while(|&inner| inner != line).collect();
            steps.last_mut().unwrap().block = block.join("\n");
        } else if let Some(row) = line.strip_prefix('|') {
            steps.last_mut().unwrap().table.push(cells(row));
        } else if !line.is_empty() && !line.starts_with(['#', '@']) {
            let text = line.split_once(' ').map_or(line, |(_, text)| text).into();
            steps.push(Step {
                text,
                ..Step::default()
            });
        }
    }
    sections
}

fn cells(row: &str) -> Vec<String> {
    let (mut cells, mut cell) = (Vec::new(), String::new());
    let mut chars = row.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '|' => cells.push(std::mem::take(&mut cell).trim().to_owned()),
            '\\' => cell.push(chars.next_if(|c| "|\\".contains(*c)).unwrap_or(c)),
            _ => cell.push(c),
        }
    }
    cells
}
