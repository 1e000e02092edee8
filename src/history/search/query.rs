//! What is searched for. Every character of it is plain text.

use crate::archive::Stretch;
use crate::history::search_text::folded;

/// The words, the time and the application of a search.
pub struct Query {
    /// Folded, and none empty. Each has to be in one line, and all on the screen together.
    pub(in crate::history) terms: Vec<String>,
    /// A part of the focused application's name, folded.
    pub(super) app: Option<String>,
    pub times: Stretch,
}

impl Query {
    /// A query for all time. A term with spaces in it is a phrase.
    pub fn new<'a>(terms: impl IntoIterator<Item = &'a str>, app: Option<&str>) -> Self {
        let mut terms = Vec::from_iter(terms.into_iter().map(folded));
        terms.retain(|term| !term.is_empty());
        // The longest is most likely the rarest, and so is looked for first.
        terms.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
        terms.dedup();
        Self {
            terms,
            app: app.map(folded).filter(|app| !app.is_empty()),
            times: Stretch::ALL,
        }
    }

    /// The query that is typed as one line: words, and phrases between double quotes. A quote
    /// within a word is a part of it, and a phrase that is still being typed ends with the line.
    pub fn typed(mut line: &str, app: Option<&str>) -> Self {
        const QUOTES: [char; 4] = ['"', '“', '”', '„'];
        let mut terms = Vec::new();
        while !line.is_empty() {
            let rest = line.trim_start();
            let term;
            (term, line) = match rest.strip_prefix(QUOTES) {
                Some(phrase) => phrase.split_once(QUOTES).unwrap_or((phrase, "")),
                None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
            };
            terms.push(term);
        }
        Self::new(terms, app)
    }

    /// Whether it asks for nothing.
    pub fn is_empty(&self) -> bool {
        self.terms.is_empty() && self.app.is_none()
    }

    /// Whether it asks for an application.
    pub fn names_app(&self) -> bool {
        self.app.is_some()
    }

    /// What a chapter with a result has in its lines.
    pub(super) fn required_texts(&self) -> Vec<&str> {
        (self.terms.iter().chain(&self.app))
            .map(String::as_str)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_quote_at_the_start_of_a_word_begins_a_phrase() {
        let terms = |line| Query::typed(line, None).terms;
        assert_eq!(terms(" a \"to be\"  NOT b* "), ["to be", "not", "b*", "a"]);
        assert_eq!(
            terms("print(\"hi\") “half typed"),
            ["print(\"hi\")", "half typed"]
        );
        assert!(Query::typed(" \"\" ", Some(" ")).is_empty());
    }
}
