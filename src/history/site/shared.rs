//! What the routes share. Each part has its own lock, so a search does not hold up a picture.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

use super::pictures::Pictures;
use super::recordings::Recordings;
use crate::base::threads::lock;
use crate::history::error::HistoryError;
use crate::history::forget::CaptureControl;
use crate::history::index::Index;
use crate::history::settings::HistorySettings;
use crate::history::store::Store;
use crate::history::titles::TitleLog;
use crate::text::Recogniser;
use crate::web::{Tickets, Token};

/// What the site shows, and how it reaches a daemon.
pub struct SiteSettings {
    pub store: Store,
    pub history: HistorySettings,
    /// The file that the page tells the user to edit.
    pub config_path: PathBuf,
    pub daemon: CaptureControl,
}

/// The state of the site. Its methods block.
pub struct Shared {
    pub settings: SiteSettings,
    pub token: Token,
    pub tickets: Tickets,
    pub recordings: Mutex<Recordings>,
    /// For the large picture, and for thumbnails, which would otherwise move its decoder.
    pub main_pictures: Mutex<Pictures>,
    pub background_pictures: Mutex<Pictures>,
    pub titles: Mutex<TitleLog>,
    /// Made when the first picture is read on request.
    pub recogniser: Mutex<Option<Recogniser>>,
    index: Mutex<Option<Index>>,
    /// That of the store, when the caches were last emptied.
    revision: Mutex<String>,
}

impl Shared {
    /// The state of a site that has read nothing yet.
    pub fn new(settings: SiteSettings, token: Token) -> Self {
        Self {
            tickets: Tickets::new(&token),
            token,
            recordings: Mutex::new(Recordings::new(settings.store.archive())),
            main_pictures: Mutex::default(),
            background_pictures: Mutex::default(),
            titles: Mutex::new(TitleLog::new(&settings.store)),
            recogniser: Mutex::default(),
            index: Mutex::default(),
            revision: Mutex::new(settings.store.revision()),
            settings,
        }
    }

    /// The recordings as they are now.
    pub fn recordings(&self) -> Result<MutexGuard<'_, Recordings>, HistoryError> {
        let mut recordings = lock(&self.recordings);
        recordings.refresh()?;
        Ok(recordings)
    }

    /// Empties the caches if anything has been forgotten, and returns the store's revision.
    pub fn drop_forgotten(&self) -> String {
        let store = &self.settings.store;
        let revision = store.revision();
        if std::mem::replace(&mut *lock(&self.revision), revision.clone()) != revision {
            *lock(&self.recordings) = Recordings::new(store.archive());
            *lock(&self.main_pictures) = Pictures::default();
            *lock(&self.background_pictures) = Pictures::default();
            *lock(&self.titles) = TitleLog::new(store);
            *lock(&self.recogniser) = None;
        }
        revision
    }

    /// Runs `work` on the index; `None` in an archive without a history, which gets none by this.
    pub fn with_index<T>(
        &self,
        work: impl FnMut(&Index) -> Result<T, HistoryError>,
    ) -> Result<Option<T>, HistoryError> {
        let store = &self.settings.store;
        let run = || Index::with(&mut lock(&self.index), store, work);
        store.has_history().then(run).transpose()
    }
}
