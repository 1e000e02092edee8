//! How far each segment is in the index.

use rusqlite::{OptionalExtension, Row, params};

use super::database::Index;
use crate::archive::{Millis, Stretch};
use crate::history::error::HistoryError;

const COLUMNS: &str = "name, start, end, is_closed, text_until, titles_until";

/// What the index knows of one segment.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SegmentRow {
    pub name: String,
    pub span: Stretch,
    /// Whether `span` is final.
    pub is_closed: bool,
    /// Its text has been read up to here. A chapter that begins here holds only titles.
    pub text_until: Millis,
    /// Its titles are in chapters up to here.
    pub titles_until: Millis,
}

fn from_row(row: &Row<'_>) -> rusqlite::Result<SegmentRow> {
    Ok(SegmentRow {
        name: row.get(0)?,
        span: Stretch::new(row.get(1)?, row.get(2)?),
        is_closed: row.get(3)?,
        text_until: row.get(4)?,
        titles_until: row.get(5)?,
    })
}

impl Index {
    fn segments_where(&self, condition: &str) -> Result<Vec<SegmentRow>, HistoryError> {
        let query = format!("SELECT {COLUMNS} FROM segments WHERE {condition} ORDER BY start DESC");
        let mut statement = self.connection.prepare(&query)?;
        Ok(statement
            .query_map([], from_row)?
            .collect::<Result<_, _>>()?)
    }

    /// All segments, newest first.
    pub(in crate::history) fn segments(&self) -> Result<Vec<SegmentRow>, HistoryError> {
        self.segments_where("true")
    }

    /// Those that are open or have text to be read, newest first.
    pub(in crate::history) fn unread_segments(&self) -> Result<Vec<SegmentRow>, HistoryError> {
        self.segments_where("NOT is_closed OR text_until < end")
    }

    /// Those that are open or have titles to be added, newest first.
    pub(in crate::history) fn changing_segments(&self) -> Result<Vec<SegmentRow>, HistoryError> {
        self.segments_where("NOT is_closed OR titles_until < end")
    }

    /// How many closed segments have text that has not been read.
    pub fn unread_count(&self) -> Result<u32, HistoryError> {
        // SQLite uses `unread_segments` only for a query that repeats its whole condition.
        let query = "SELECT count(*) FROM segments
            WHERE (NOT is_closed OR text_until < end) AND is_closed";
        Ok(self.connection.query_row(query, [], |row| row.get(0))?)
    }

    /// The segment of this `name`, if it is known.
    pub(in crate::history) fn segment(
        &self,
        name: &str,
    ) -> Result<Option<SegmentRow>, HistoryError> {
        let query = format!("SELECT {COLUMNS} FROM segments WHERE name = ?");
        Ok(self
            .connection
            .query_row(&query, [name], from_row)
            .optional()?)
    }

    /// Adds `row`, or replaces the one of its name.
    pub(in crate::history) fn put_segment(&self, row: &SegmentRow) -> Result<(), HistoryError> {
        self.connection.execute(
            &format!("REPLACE INTO segments ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)"),
            params![
                row.name,
                row.span.from,
                row.span.to,
                row.is_closed,
                row.text_until,
                row.titles_until
            ],
        )?;
        Ok(())
    }

    /// Removes a segment's row, but not its chapters.
    pub(in crate::history) fn remove_segment(&self, name: &str) -> Result<(), HistoryError> {
        (self.connection).execute("DELETE FROM segments WHERE name = ?", [name])?;
        Ok(())
    }

    /// What [`Self::set_listing`] was last given.
    pub(in crate::history) fn listing(&self) -> Result<String, HistoryError> {
        Ok((self.connection).query_row("SELECT listing FROM state", [], |row| row.get(0))?)
    }

    /// Notes the version of the directory whose segments all have a row.
    pub(in crate::history) fn set_listing(&self, version: &str) -> Result<(), HistoryError> {
        (self.connection).execute("UPDATE state SET listing = ?", [version])?;
        Ok(())
    }
}
