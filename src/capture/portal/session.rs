//! A ScreenCast session, on a thread of its own.
//!
//! It lasts while something captures, so the desktop's indicator tells the truth,
//! and the stored token opens the next one without a dialog. Where the desktop
//! gives no token, the session is kept instead.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ashpd::desktop::screencast::{CursorMode, Screencast, SelectSourcesOptions, SourceType};
use ashpd::desktop::{PersistMode, ResponseError};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use futures_util::StreamExt;
use tokio::sync::mpsc;
use tokio::time::timeout;

use crate::base::files;
use crate::base::new_file::{self, IfExists};
use crate::base::threads::{self, lock};
use crate::capture::{CaptureError, PATIENCE, consent};
use crate::frame::{Point, Size};

/// The portal may have to be started first.
const STARTING: Duration = Duration::from_secs(30);
/// An answer that takes longer than this is the user's.
const DIALOG: Duration = Duration::from_secs(1);

/// The sessions without a token, each with whether it shows the cursor. Holding
/// this also keeps two threads from spending one token.
static KEPT: Mutex<Vec<(bool, Arc<Session>)>> = Mutex::new(Vec::new());

/// A monitor that the user has shared.
pub struct Screen {
    pub node: u32,
    pub position: Option<Point>,
    pub size: Option<Size>,
}

type Answer<T> = Sender<Result<T, CaptureError>>;

pub struct Session {
    pub screens: Vec<Screen>,
    /// The session ends when this is dropped.
    remotes: mpsc::Sender<Answer<OwnedFd>>,
    /// Disconnects when it has ended.
    ended: Receiver<()>,
}

impl From<ashpd::Error> for CaptureError {
    fn from(error: ashpd::Error) -> Self {
        match error {
            ashpd::Error::Response(ResponseError::Cancelled) => Self::Declined,
            other => Self::Portal(other.to_string()),
        }
    }
}

fn token_file() -> Option<PathBuf> {
    Some(dirs::state_dir()?.join("deskreel/portal-token"))
}

fn store(token: &str) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let path = token_file().ok_or("there is no home directory")?;
    new_file::create_directory(files::directory_of(&path))?;
    let (mut file, name) = new_file::create(&path, IfExists::Replace)?;
    file.write_all(token.as_bytes())?;
    Ok(name.publish().map(drop)?)
}

impl Session {
    pub fn open(cursor: bool) -> Result<Arc<Self>, CaptureError> {
        let mut kept = lock(&KEPT);
        kept.retain(|(_, session)| !session.remotes.is_closed());
        if let Some((_, session)) = kept.iter().find(|(shows, _)| *shows == cursor) {
            return Ok(session.clone());
        }
        let ((remotes, requests), (answer, answered), (running, ended)) =
            (mpsc::channel(1), bounded(1), bounded(0));
        let (screens, is_restorable) = consent::ask(|| {
            let body = async move {
                let _running: Sender<()> = running;
                if let Err(error) = run(cursor, &answer, requests).await {
                    let _ = answer.try_send(Err(error));
                }
            };
            let spawned = threads::runtime()
                .and_then(|runtime| threads::spawn("portal", move || runtime.block_on(body)));
            spawned.map_err(|error| CaptureError::Thread(error.to_string()))?;
            let answer = answered.recv_timeout(DIALOG).or_else(|_| {
                tracing::info!("The desktop asks which screen to share; answer its dialog.");
                answered.recv()
            });
            answer.unwrap_or(Err(CaptureError::Portal("it gave no answer".to_owned())))
        })?;
        let session = Arc::new(Self {
            screens,
            remotes,
            ended,
        });
        kept.extend((!is_restorable).then(|| (cursor, session.clone())));
        Ok(session)
    }

    /// A connection to PipeWire that reaches the shared screens.
    pub fn remote(&self) -> Result<OwnedFd, CaptureError> {
        let (answer, answered) = bounded(1);
        let _ = self.remotes.blocking_send(answer);
        answered
            .recv_timeout(PATIENCE)
            .unwrap_or(Err(CaptureError::Silent))
    }

    /// Fails if the sharing was stopped, which also explains a failure of `streams`.
    pub fn check(&self, streams: Result<(), CaptureError>) -> Result<(), CaptureError> {
        let is_over = match streams {
            Ok(()) => self.remotes.is_closed(),
            Err(_) => self.ended.recv_timeout(DIALOG) == Err(RecvTimeoutError::Disconnected),
        };
        if is_over {
            Err(CaptureError::Declined)
        } else {
            streams
        }
    }
}

async fn run(
    cursor: bool,
    answer: &Answer<(Vec<Screen>, bool)>,
    mut requests: mpsc::Receiver<Answer<OwnedFd>>,
) -> Result<(), CaptureError> {
    let connecting = async {
        let portal = Screencast::with_connection(zbus::Connection::session().await?).await?;
        let session = portal.create_session(Default::default()).await?;
        ashpd::Result::Ok((portal, session))
    };
    let (portal, session) = timeout(STARTING, connecting)
        .await
        .map_err(|_| CaptureError::Portal("it does not answer".to_owned()))??;
    let mut closed = std::pin::pin!(session.receive_closed().await?);

    let mode = if cursor {
        CursorMode::EMBEDDED
    } else {
        CursorMode::HIDDEN
    };
    let has_mode = portal
        .available_cursor_modes()
        .await
        .is_ok_and(|modes| modes.contains(mode));
    if !has_mode {
        tracing::warn!("this desktop decides for itself whether the cursor shows");
    }
    let token = token_file().and_then(|path| std::fs::read_to_string(path).ok());
    // The portal fails on a token that is no UUID, where it ignores an unknown one.
    let is_uuid = |token: &String| {
        token.split('-').map(str::len).eq([8, 4, 4, 4, 12])
            && token.chars().all(|c| c == '-' || c.is_ascii_hexdigit())
    };
    let token = token.filter(is_uuid);
    let options = SelectSourcesOptions::default()
        .set_sources(SourceType::MONITOR)
        .set_multiple(true)
        .set_cursor_mode(has_mode.then_some(mode))
        .set_persist_mode(PersistMode::ExplicitlyRevoked)
        .set_restore_token(token.as_deref());
    portal.select_sources(&session, options).await?.response()?;
    let shared = portal
        .start(&session, None, Default::default())
        .await?
        .response()?;

    let stored = shared.restore_token().map(store);
    if let Some(Err(error)) = &stored {
        tracing::warn!("the desktop will ask again next time: {error}");
    }
    let screens = shared.streams().iter().map(|stream| Screen {
        node: stream.pipe_wire_node_id(),
        position: stream.position().map(|(x, y)| Point { x, y }),
        size: stream
            .size()
            .map(|(width, height)| Size::new(width as u32, height as u32))
            .filter(|size| size.is_allowed()),
    });
    let _ = answer.send(Ok((screens.collect(), matches!(stored, Some(Ok(()))))));

    loop {
        tokio::select! {
            _ = closed.next() => {
                consent::refuse();
                return Ok(());
            }
            request = requests.recv() => match request {
                Some(answer) => {
                    let remote = portal.open_pipe_wire_remote(&session, Default::default()).await;
                    let _ = answer.send(remote.map_err(Into::into));
                }
                None => return Ok(session.close().await?),
            }
        }
    }
}
