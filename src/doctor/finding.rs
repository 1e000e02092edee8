//! The result of one check.

use std::fmt::{self, Display};

use serde::Serialize;

/// What one check found. These fields are the JSON of `deskreel doctor`.
#[derive(Serialize)]
pub struct Finding {
    /// The check's name, such as `hotkeys`.
    pub check: &'static str,
    pub result: Grade,
    /// What was found, and what to do about it; it may have several lines.
    pub detail: String,
}

/// How a check came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Ok,
    /// Something that deskreel does without, or that could not be tried.
    Warning,
    /// Something that the config needs does not work.
    Failed,
}

impl Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Finding {
    /// A warning that needs no test.
    pub fn warning(check: &'static str, detail: impl Display) -> Self {
        Self::optional(check, Err(detail))
    }

    /// The `outcome` of checking something that deskreel can do without: an error is a warning.
    pub fn optional(check: &'static str, outcome: Result<String, impl Display>) -> Self {
        Self::graded(check, Grade::Warning, outcome)
    }

    /// The `outcome` of checking something that deskreel needs: an error is a failure.
    pub fn required(check: &'static str, outcome: Result<String, impl Display>) -> Self {
        Self::graded(check, Grade::Failed, outcome)
    }

    fn graded(check: &'static str, on_error: Grade, outcome: Result<String, impl Display>) -> Self {
        let (result, detail) = match outcome {
            Ok(detail) => (Grade::Ok, detail),
            Err(problem) => (on_error, problem.to_string()),
        };
        Self {
            check,
            result,
            detail,
        }
    }
}

/// The names of the checks that failed.
#[derive(Debug, thiserror::Error)]
#[error("these checks failed: {}", .0.join(", "))]
pub struct FailedChecks(Vec<&'static str>);

/// Fails if any of `findings` is a failure. Warnings do not count.
pub fn require_no_failure(findings: &[Finding]) -> Result<(), FailedChecks> {
    let failed = findings.iter().filter(|it| it.result == Grade::Failed);
    match Vec::from_iter(failed.map(|it| it.check)) {
        names if names.is_empty() => Ok(()),
        names => Err(FailedChecks(names)),
    }
}
