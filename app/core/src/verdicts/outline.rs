//! The order and the groups in which a verdict is read, on its page, in its email and as text.

use super::{Passage, Ruling, Section, SectionKind, Sum, ruling::PASS_MARK};

pub enum Part {
    NextStep(Section),
    /// For and against.
    Sides(Vec<Section>),
    Sums(Vec<Sum>),
    Prose(Section),
    Recommendations(Vec<Passage>),
    Tests(Vec<Test>),
}

pub struct Test {
    pub title: String,
    pub method: String,
    pub pass_mark: Option<String>,
}

impl Ruling {
    /// All that follows the summary. No part is empty.
    pub fn outline(&self) -> Vec<Part> {
        let mut parts = Vec::new();
        let (mut sides, mut prose, mut tests) = (Vec::new(), Vec::new(), Vec::new());
        for section in self.sections.iter().cloned() {
            match section.kind {
                SectionKind::NextStep => parts.push(Part::NextStep(section)),
                SectionKind::For | SectionKind::Against => sides.push(section),
                // A section that was stored without its kind is still known by its pass mark.
                SectionKind::Other if section.text.contains(PASS_MARK) => tests.push(test(section)),
                SectionKind::Test => tests.push(test(section)),
                _ => prose.push(Part::Prose(section)),
            }
        }
        parts.extend(unless_empty(sides).map(Part::Sides));
        parts.extend(unless_empty(self.sums.clone()).map(Part::Sums));
        parts.extend(prose);
        parts.extend(unless_empty(self.recommendations.clone()).map(Part::Recommendations));
        parts.extend(unless_empty(tests).map(Part::Tests));
        parts
    }
}

impl Part {
    pub fn title(&self) -> &str {
        match self {
            Self::NextStep(section) | Self::Prose(section) => &section.title,
            Self::Sides(_) => "For and against",
            Self::Sums(_) => "The sums",
            Self::Recommendations(_) => "Recommendations, best first",
            Self::Tests(_) => "Tests to run",
        }
    }
}

impl Section {
    /// What kind of section it is, where its place needs that and its own title does not say.
    pub fn label(&self) -> Option<&'static str> {
        let label = match self.kind {
            SectionKind::For => "For",
            SectionKind::Against => "Against",
            SectionKind::NextStep => "Next step",
            _ => return None,
        };
        let title = format!(" {} ", self.title.to_lowercase().replace(':', " "));
        let words = format!(" {} ", label.to_lowercase());
        (!title.starts_with(&words) && !title.ends_with(&words)).then_some(label)
    }
}

fn test(section: Section) -> Test {
    let halves = section.text.rsplit_once(PASS_MARK);
    Test {
        title: section.title,
        method: halves.map_or(&*section.text, |(method, _)| method).into(),
        pass_mark: halves.map(|(_, pass_mark)| pass_mark.into()),
    }
}

fn unless_empty<T>(items: Vec<T>) -> Option<Vec<T>> {
    (!items.is_empty()).then_some(items)
}
