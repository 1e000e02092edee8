//! The result of one check.

use std::fmt::{self, Display};

use serde::Serialize;

#[derive(Serialize)]
pub struct Finding {
    pub check: &'static str,
    pub result: Grade,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Ok,
    /// Something that deskreel does without, or that could not be tried.
    Warning,
    Failed,
}

impl Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Finding {
    pub fn warning(check: &'static str, detail: impl Display) -> Self {
        Self::optional(check, Err(detail))
    }

    /// For something whose lack is a warning.
    pub fn optional(check: &'static str, outcome: Result<String, impl Display>) -> Self {
        Self::graded(check, Grade::Warning, outcome)
    }

    /// For something whose lack is a failure.
    pub fn needed(check: &'static str, outcome: Result<String, impl Display>) -> Self {
        Self::graded(check, Grade::Failed, outcome)
    }

    fn graded(check: &'static str, if_bad: Grade, outcome: Result<String, impl Display>) -> Self {
        let (result, detail) = match outcome {
            Ok(detail) => (Grade::Ok, detail),
            Err(problem) => (if_bad, problem.to_string()),
        };
        Self {
            check,
            result,
            detail,
        }
    }
}
