//! Asking the portal for a session, with the stored consent where there is one.

use std::cell::Cell;
use std::time::{Duration, Instant};

use ashpd::PortalError;
use ashpd::desktop::screencast::{CursorMode, Screencast, SelectSourcesOptions, SourceType};
use ashpd::desktop::{PersistMode, ResponseError, Session};
use tokio::time::timeout;
use zbus::Connection;

use super::placement::StreamInfo;
use super::token::{self, TokenStore};
use crate::capture::consent::DialogPolicy;
use crate::capture::cursor;
use crate::capture::error::CaptureError;
use crate::capture::target::Monitor;
use crate::desktop::{APP_ID, portal};
use crate::frame::{Point, Size};

/// If the portal takes longer than this to answer, it has shown the user a dialog.
pub const DIALOG_THRESHOLD: Duration = Duration::from_secs(1);
/// A dialog takes a moment to leave the screen, and would be in the first picture.
const DIALOG_FADE_TIME: Duration = Duration::from_millis(300);

/// Whether a session shares monitors or a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShareKind {
    Monitors,
    /// Never restored: desktops find a window again by its title, and may find another.
    Window,
}

/// What a session is to share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShareOptions {
    pub kind: ShareKind,
    pub cursor: cursor::CursorMode,
}

/// A session that is ready to start.
pub struct Request {
    pub portal: Screencast,
    pub session: Session<Screencast>,
    /// The lock on the token, which is held until the session has started.
    store: Cell<Option<TokenStore>>,
    /// A description of the monitors, to be stored with the token.
    monitors: String,
}

/// What the user, or the token, has granted.
pub struct Granted {
    pub streams: Vec<StreamInfo>,
    /// Whether a new token has been stored.
    pub is_restorable: bool,
}

impl Request {
    /// Creates a session and says what it is to share. If `dialogs` are forbidden, this fails where
    /// starting might bring one up.
    pub async fn new(
        share: ShareOptions,
        dialogs: DialogPolicy,
        monitors: &[Monitor],
    ) -> Result<Self, CaptureError> {
        let store = match (share.kind, dialogs) {
            (ShareKind::Window, _) => None,
            (ShareKind::Monitors, DialogPolicy::Allowed) => Some(TokenStore::lock()),
            (ShareKind::Monitors, DialogPolicy::Forbidden) => TokenStore::try_lock(),
        };
        let token = store.as_ref().and_then(TokenStore::token);
        let connecting = async {
            let (bus, owns_token) = connect(token.as_deref()).await?;
            let portal = Screencast::with_connection(bus).await?;
            let session = portal.create_session(Default::default()).await?;
            ashpd::Result::Ok((portal, session, owns_token))
        };
        let (portal, mut session, owns_token) =
            timeout(portal::START_TIMEOUT, connecting)
                .await
                .map_err(|_| CaptureError::Portal("it does not answer".to_owned()))??;
        let monitors = token::describe(portal.connection(), monitors).await;
        let needs_no_dialog = owns_token
            && store
                .as_ref()
                .is_some_and(|it| it.was_stored_with(&monitors));
        if dialogs == DialogPolicy::Forbidden && !needs_no_dialog {
            return Err(CaptureError::WouldAsk);
        }
        if share.kind == ShareKind::Window {
            let kinds = portal.available_source_types().await?;
            if !kinds.contains(SourceType::WINDOW) {
                return Err(CaptureError::NoWindows);
            }
        }
        match select_sources(&portal, &session, share, token.as_deref()).await {
            // The portal fails on a token of the wrong form, where it ignores an unknown one.
            Err(ashpd::Error::Portal(PortalError::InvalidArgument(_))) if token.is_some() => {
                let _ = session.close().await;
                session = portal.create_session(Default::default()).await?;
                select_sources(&portal, &session, share, None).await?;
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
            Err(ashpd::Error::Response(ResponseError::Other))
                if began.elapsed() > DIALOG_THRESHOLD =>
            {
                return Err(CaptureError::Declined);
            }
            outcome => outcome?,
        };
        let stored = self.store.take().zip(shared.restore_token());
        let stored = stored.map(|(store, token)| store.store(token, &self.monitors));
        if let Some(Err(error)) = &stored {
            tracing::warn!("the desktop will ask again next time: {error}");
        }
        let streams = shared.streams().iter().map(|stream| StreamInfo {
            node: stream.pipe_wire_node_id(),
            position: stream.position().map(|(x, y)| Point { x, y }),
            size: (stream.size())
                .map(|(width, height)| Size::new(width as u32, height as u32))
                .filter(|size| size.is_allowed()),
            mapping_id: stream.mapping_id().map(str::to_owned),
        });
        if began.elapsed() > DIALOG_THRESHOLD {
            tokio::time::sleep(DIALOG_FADE_TIME).await;
        }
        Ok(Granted {
            streams: streams.collect(),
            is_restorable: matches!(stored, Some(Ok(()))),
        })
    }
}

/// Connects to the bus under the application name that `token` was given to, if we can. True if we
/// did.
async fn connect(token: Option<&str>) -> zbus::Result<(Connection, bool)> {
    let bus = Connection::session().await?;
    let owner = match token {
        Some(token) => token::owner(&bus, token).await,
        None => None,
    };
    // Consent from before `deskreel setup` holds for as long as we stay nameless.
    if owner.as_deref() == Some("") && portal::needs_registration() {
        return Ok((bus, true));
    }
    let is_registered = portal::register(&bus).await;
    Ok((bus, is_registered && owner.as_deref() == Some(APP_ID)))
}

/// Tells the portal what `session` is to share, and the `token` that may spare the dialog.
async fn select_sources(
    portal: &Screencast,
    session: &Session<Screencast>,
    share: ShareOptions,
    token: Option<&str>,
) -> ashpd::Result<()> {
    let mode = match share.cursor {
        cursor::CursorMode::Shown => CursorMode::EMBEDDED,
        cursor::CursorMode::Hidden => CursorMode::HIDDEN,
    };
    let modes = portal.available_cursor_modes().await;
    let has_mode = modes.is_ok_and(|modes| modes.contains(mode));
    if !has_mode {
        tracing::warn!("this desktop decides for itself whether the cursor shows");
    }
    let options = SelectSourcesOptions::default().set_cursor_mode(has_mode.then_some(mode));
    let options = match share.kind {
        ShareKind::Window => options.set_sources(SourceType::WINDOW),
        ShareKind::Monitors => options
            .set_sources(SourceType::MONITOR)
            .set_multiple(true)
            .set_persist_mode(PersistMode::ExplicitlyRevoked)
            .set_restore_token(token),
    };
    portal.select_sources(session, options).await?.response()
}
