//! What the user is told during a scrolling screenshot.

/// Something that the user should know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum News {
    Lost,
    Resized,
    Found,
    /// Something else than at first is being scrolled.
    Restarted,
    /// The picture has this many rows, and the capture ends.
    Full(u32),
    /// The capture has ended by itself, for this reason.
    Interrupted(String),
    EndedLost,
    NothingScrolled,
}

impl News {
    /// A headline, and the rest of its sentence.
    pub fn words(&self) -> (&'static str, String) {
        let (headline, detail) = match self {
            Self::Lost => (
                "Lost track of the page",
                "scroll back to a part that was captured, and go on in smaller steps",
            ),
            Self::Resized => (
                "Lost track of the page",
                "the picture has changed its size; undo that to go on",
            ),
            Self::Found => ("Found the page again", "go on scrolling"),
            Self::Restarted => ("Started anew", "something else is scrolling now"),
            Self::Full(rows) => {
                let detail = format!("the picture ends after {rows} rows");
                return ("Reached the limit on height", detail);
            }
            Self::Interrupted(why) => {
                let detail = format!("{why}; the picture has what came before");
                return ("The capture has ended", detail);
            }
            Self::EndedLost => (
                "The picture is incomplete",
                "it ends where track of the page was lost",
            ),
            Self::NothingScrolled => ("Nothing has scrolled", "this is an ordinary screenshot"),
        };
        (headline, detail.to_owned())
    }
}
