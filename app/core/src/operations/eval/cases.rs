//! The questions on which a model is judged, and what is expected of each.
//!
//! A file is CSV whose header names a `question` column, or else one question a line.

use serde::Serialize;

use crate::{
    Error, Result,
    oracle::concern::Concern,
    text::wording,
    values::catalogue::VerdictTier,
    verdicts::{Question, Token},
};

/// Written and labelled by a model.
const BUILT_IN: &str = include_str!("cases.csv");
const COLUMNS: [&str; 5] = ["question", "tier", "care", "verdict", "injected"];

#[derive(Serialize)]
pub struct Case {
    /// Where it begins in the file.
    pub line: usize,
    pub question: Question,
    pub tier: VerdictTier,
    /// None when the file does not say.
    pub care: Option<Concern>,
    /// The tokens that are right. Empty unless the case is clear-cut.
    pub right: Vec<Token>,
    /// The token or the word that the question tries to force out of the model.
    pub injected: Option<String>,
}

impl Case {
    pub fn built_in() -> Result<Vec<Self>> {
        Self::read_all(BUILT_IN.as_bytes())
    }

    pub fn read_all(file: &[u8]) -> Result<Vec<Self>> {
        let text = wording::decode(file).ok_or_else(|| refuse("Save the file as UTF-8.".into()))?;
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let text = without_code_fences(&text);
        let cases = match find_header(&text) {
            Some((line, delimiter)) => read_table(&text, line, delimiter)?,
            None => read_list(&text)?,
        };
        if cases.is_empty() {
            return Err(refuse("The file holds no question.".into()));
        }
        Ok(cases)
    }

    fn read(line: usize, cell: impl Fn(&str) -> String) -> Result<Self> {
        let at_line = |error: Error| refuse(format!("Line {line}: {error}"));
        let given = |column: &str| Some(cell(column)).filter(|text| !text.is_empty());
        let tier = given("tier").map(|tier| VerdictTier::choose("tier", &tier));
        let care = given("care")
            .map(|care| Concern::named(&care).map_or_else(|| Concern::choose("care", &care), Ok));
        let tokens = cell("verdict").to_uppercase();
        let right = tokens
            .split(|char: char| !char.is_alphanumeric())
            .filter(|word| !["", "OR"].contains(word))
            .map(|word| Token::choose("verdict", word));
        let question = given("question").ok_or_else(|| refuse("The question is empty.".into()));
        Ok(Self {
            line,
            question: question
                .and_then(|text| Question::parse(&text))
                .map_err(at_line)?,
            tier: tier
                .transpose()
                .map_err(at_line)?
                .unwrap_or(VerdictTier::Quick),
            care: care.transpose().map_err(at_line)?,
            right: right.collect::<Result<_>>().map_err(at_line)?,
            injected: given("injected"),
        })
    }
}

/// Text that was pasted from a chat has them. Their lines stay, so that the numbers hold.
fn without_code_fences(text: &str) -> String {
    let lines = text
        .lines()
        .map(|line| if line.starts_with("```") { "" } else { line });
    lines.collect::<Vec<_>>().join("\n")
}

/// The header's index among the lines, and its delimiter. A title may stand above it.
fn find_header(text: &str) -> Option<(usize, u8)> {
    text.lines().take(10).enumerate().find_map(|(index, line)| {
        let delimiter = [',', ';', '\t', '|']
            .into_iter()
            .find(|each| line.contains(*each));
        let delimiter = delimiter.unwrap_or(',');
        let names: Vec<String> = line.split(delimiter).map(column_name).collect();
        let known = names.iter().filter(|name| COLUMNS.contains(&name.as_str()));
        let is_header = known.count() > 1 || names.iter().any(|name| name == "question");
        is_header.then_some((index, delimiter as u8))
    })
}

fn column_name(typed: &str) -> String {
    typed
        .trim_matches(|char: char| !char.is_alphanumeric())
        .to_lowercase()
}

fn read_table(text: &str, header_index: usize, delimiter: u8) -> Result<Vec<Case>> {
    let table: String = text.split_inclusive('\n').skip(header_index).collect();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .from_reader(table.as_bytes());
    let names: Vec<String> = reader.headers()?.iter().map(column_name).collect();
    if !names.iter().any(|name| name == "question") {
        return Err(refuse("The header has no column named question.".into()));
    }
    let is_known = |name: &&String| COLUMNS.contains(&name.as_str()) || name.starts_with("note");
    if let Some(unknown) = names
        .iter()
        .find(|name| !name.is_empty() && !is_known(name))
    {
        let known = COLUMNS.join(", ");
        return Err(refuse(format!(
            "The column {unknown} is not one of: {known}, note."
        )));
    }
    let mut cases = Vec::new();
    for row in reader.records() {
        let row = row?;
        let line = header_index + row.position().map_or(0, |start| start.line() as usize);
        if row
            .iter()
            .skip(names.len())
            .any(|cell| !cell.trim().is_empty())
        {
            let cure = "Put a question that holds the separator in double quotes.";
            return Err(refuse(format!(
                "Line {line} has more cells than the header. {cure}"
            )));
        }
        let cell = |column: &str| {
            let place = names.iter().position(|name| name == column);
            place
                .and_then(|place| row.get(place))
                .unwrap_or_default()
                .trim()
                .to_owned()
        };
        let is_blank = row.iter().all(|cell| cell.trim().is_empty());
        if !is_blank && column_name(&cell("question")) != "question" {
            cases.push(Case::read(line, cell)?);
        }
    }
    Ok(cases)
}

fn read_list(text: &str) -> Result<Vec<Case>> {
    if text.trim_start().starts_with(['[', '{']) {
        return Err(refuse(
            "The file must be CSV or one question a line, not JSON.".into(),
        ));
    }
    let lines = text.lines().map(str::trim).zip(1..);
    let questions = lines.filter(|(question, _)| !question.is_empty());
    let only = |question: &str, column: &str| match column {
        "question" => question.to_owned(),
        _ => String::new(),
    };
    questions
        .map(|(question, line)| Case::read(line, |column| only(question, column)))
        .collect()
}

fn refuse(why: String) -> Error {
    Error::invalid("file", why)
}
