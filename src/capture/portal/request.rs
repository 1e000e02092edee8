//! Asking the portal for a session, with the stored consent where there is one.

use std::cell::Cell;
use std::time::{Duration, Instant};

use ashpd::PortalError;
use ashpd::desktop::screencast::{CursorMode, Screencast, SelectSourcesOptions, SourceType};
use ashpd::desktop::{PersistMode, ResponseError, Session};
use tokio::time::timeout;
use zbus::Connection;

use super::placement::Screen;
use super::token::{self, TokenStore};
use crate::capture::{CaptureError, Monitor};
use crate::desktop::{APP_ID, portal};
use crate::frame::{Point, Size};

/// An answer that takes longer than this is the user's.
pub const DIALOG: Duration = Duration::from_secs(1);
/// A dialog takes a moment to leave the screen, and would be in the first picture.
const FADING: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Monitors,
    /// Never restored: desktops find a window again by its title, and may find another.
    Window,
}

/// What a session is to share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wish {
    pub kind: Kind,
    pub cursor: bool,
}

/// A session that is ready to start.
pub struct Request {
    pub portal: Screencast,
    pub session: Session<Screencast>,
    store: Cell<Option<TokenStore>>,
    /// Their description, to be stored with the token.
    monitors: String,
}

/// What the user, or the token, has granted.
pub struct Granted {
    pub screens: Vec<Screen>,
    pub is_restorable: bool,
}

impl Request {
    /// Unless `may_ask`, this fails if starting might bring up a dialog.
    pub async fn new(
        wish: Wish,
        may_ask: bool,
        monitors: &[Monitor],
    ) -> Result<Self, CaptureError> {
        let store = match (wish.kind, may_ask) {
            (Kind::Window, _) => None,
            (Kind::Monitors, true) => Some(TokenStore::lock()),
            (Kind::Monitors, false) => TokenStore::try_lock(),
        };
        let token = store.as_ref().and_then(TokenStore::token);
        let connecting = async {
            let (bus, is_ours) = connect(token.as_deref()).await?;
            let portal = Screencast::with_connection(bus).await?;
            let session = portal.create_session(Default::default()).await?;
            ashpd::Result::Ok((portal, session, is_ours))
        };
        let (portal, mut session, is_ours) = timeout(portal::STARTING, connecting)
            .await
            .map_err(|_| CaptureError::Portal("it does not answer".to_owned()))??;
        let monitors = token::describe(portal.connection(), monitors).await;
        let is_silent = is_ours
            && store
                .as_ref()
                .is_some_and(|it| it.was_stored_with(&monitors));
        if !may_ask && !is_silent {
            return Err(CaptureError::WouldAsk);
        }
        if wish.kind == Kind::Window {
            let kinds = portal.available_source_types().await?;
            if !kinds.contains(SourceType::WINDOW) {
                return Err(CaptureError::NoWindows);
            }
        }
        match select(&portal, &session, wish, token.as_deref()).await {
            // The portal fails on a token of the wrong form, where it ignores an unknown one.
            Err(ashpd::Error::Portal(PortalError::InvalidArgument(_))) if token.is_some() => {
                let _ = session.close().await;
                session = portal.create_session(Default::default()).await?;
                select(&portal, &session, wish, None).await?;
            }
            outcome => outcome?,
        }
        Ok(Self {
            portal,
            session,
            store: store.into(),
            monitors,
        })
    }

    /// Waits for the user if the desktop asks, and stores the new token.
    pub async fn start(&self) -> Result<Granted, CaptureError> {
        let began = Instant::now();
        let started = self.portal.start(&self.session, None, Default::default());
        let shared = match started.await?.response() {
            // GNOME's answer when the dialog is closed instead of cancelled.
            Err(ashpd::Error::Response(ResponseError::Other)) if began.elapsed() > DIALOG => {
                return Err(CaptureError::Declined);
            }
            outcome => outcome?,
        };
        let stored = self.store.take().zip(shared.restore_token());
        let stored = stored.map(|(store, token)| store.store(token, &self.monitors));
        if let Some(Err(error)) = &stored {
            tracing::warn!("the desktop will ask again next time: {error}");
        }
        let screens = shared.streams().iter().map(|stream| Screen {
            node: stream.pipe_wire_node_id(),
            position: stream.position().map(|(x, y)| Point { x, y }),
            size: (stream.size())
                .map(|(width, height)| Size::new(width as u32, height as u32))
                .filter(|size| size.is_allowed()),
            mapping_id: stream.mapping_id().map(str::to_owned),
        });
        if began.elapsed() > DIALOG {
            tokio::time::sleep(FADING).await;
        }
        Ok(Granted {
            screens: screens.collect(),
            is_restorable: matches!(stored, Some(Ok(()))),
        })
    }
}

/// Connects under the name that `token` was given to, if we can. True if we did.
async fn connect(token: Option<&str>) -> zbus::Result<(Connection, bool)> {
    let bus = Connection::session().await?;
    let owner = match token {
        Some(token) => token::owner(&bus, token).await,
        None => None,
    };
    // Consent from before `deskreel setup` holds for as long as we stay nameless.
    if owner.as_deref() == Some("") && portal::is_nameless() {
        return Ok((bus, true));
    }
    let is_registered = portal::register(&bus).await;
    Ok((bus, is_registered && owner.as_deref() == Some(APP_ID)))
}

async fn select(
    portal: &Screencast,
    session: &Session<Screencast>,
    wish: Wish,
    token: Option<&str>,
) -> ashpd::Result<()> {
    let mode = match wish.cursor {
        true => CursorMode::EMBEDDED,
        false => CursorMode::HIDDEN,
    };
    let modes = portal.available_cursor_modes().await;
    let has_mode = modes.is_ok_and(|modes| modes.contains(mode));
    if !has_mode {
        tracing::warn!("this desktop decides for itself whether the cursor shows");
    }
    let options = SelectSourcesOptions::default().set_cursor_mode(has_mode.then_some(mode));
    let options = match wish.kind {
        Kind::Window => options.set_sources(SourceType::WINDOW),
        Kind::Monitors => options
            .set_sources(SourceType::MONITOR)
            .set_multiple(true)
            .set_persist_mode(PersistMode::ExplicitlyRevoked)
            .set_restore_token(token),
    };
    portal.select_sources(session, options).await?.response()
}
