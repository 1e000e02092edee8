//! The languages that text is read in.

use std::fmt;
use std::str::FromStr;

/// One or more of Tesseract's names for languages, such as `eng+deu`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Language(String);

impl Language {
    /// Each of the names.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.split('+')
    }
}

impl Default for Language {
    fn default() -> Self {
        Self("eng".to_owned())
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl FromStr for Language {
    type Err = &'static str;

    /// Takes commas and spaces for the plus sign, and a package's `chi-sim` for `chi_sim`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let names = text.split(|it: char| it == '+' || it == ',' || it.is_whitespace());
        let names = Vec::from_iter(names.filter(|name| !name.is_empty()));
        let is_name = |name: &&str| {
            name.len() >= 3
                && name.starts_with(|it: char| it.is_ascii_alphabetic())
                && (name.chars()).all(|it| it.is_ascii_alphanumeric() || "_-/".contains(it))
        };
        match !names.is_empty() && names.iter().all(is_name) {
            true => Ok(Self(names.join("+").replace('-', "_"))),
            false => Err(
                "write Tesseract's names of languages, such as eng or eng+deu; \
                 \"tesseract --list-langs\" lists them",
            ),
        }
    }
}
