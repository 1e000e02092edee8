//! One viewer's place in the picture, in either version of `/ws`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::watch;
use tokio::task::spawn_blocking;

use super::pacing::Pacing;
use crate::broadcast::patch_stack::{PatchStack, ViewerPosition};
use crate::broadcast::protocol::State;
use crate::broadcast::shared::{Published, Shared};
use crate::broadcast::updates::{Batch, BatchLimit, Job, UpdateLog, ViewerProgress};

/// A viewer of patches that is catching up gets about this much between acknowledgements.
const PATCH_BATCH_BYTES: usize = 128 << 10;
/// For pacing, an update counts as at least this many bytes. A scroll takes few, but a slow
/// device needs time to draw it.
const MIN_UPDATE_WEIGHT: usize = 1500;
/// How soon to look again for an exact cell while cells are being encoded for another viewer.
const ENCODER_BUSY_WAIT: Duration = Duration::from_millis(20);

/// What a viewer is to be sent now.
pub struct Next {
    pub state: State,
    pub messages: Vec<Bytes>,
    /// What the messages count as for pacing, in bytes.
    pub weight: usize,
    /// When the newest of them was captured, if it is a change.
    pub captured: Option<Instant>,
    /// When to ask again, even if nothing has changed.
    pub again_at: Option<Instant>,
}

impl Next {
    fn nothing(state: State) -> Self {
        Self {
            state,
            messages: Vec::new(),
            weight: 0,
            captured: None,
            again_at: None,
        }
    }
}

/// Where one viewer's pictures come from.
pub enum Pictures {
    Patches(watch::Receiver<Published<PatchStack>>, ViewerPosition),
    Updates(watch::Receiver<Published<Arc<UpdateLog>>>, ViewerProgress),
}

impl Pictures {
    /// For a viewer of the first version that comes now.
    pub fn patches(shared: &Shared) -> Self {
        Self::Patches(shared.patches.subscribe(), shared.join_patches())
    }

    /// For one of the second.
    pub fn updates(shared: &Shared) -> Self {
        let published = shared.updates.subscribe();
        let progress = ViewerProgress::new(&published.borrow().picture);
        Self::Updates(published, progress)
    }

    /// Waits until the state or the picture has changed since the last [`Pictures::next`].
    pub async fn changed(&mut self) {
        let _ = match self {
            Self::Patches(published, _) => published.changed().await,
            Self::Updates(published, _) => published.changed().await,
        };
    }

    /// As much of what the viewer lacks as `pacing` allows.
    pub async fn next(&mut self, shared: &Shared, pacing: &Pacing) -> Next {
        match self {
            Self::Patches(published, position) => {
                next_patches(&published.borrow_and_update(), position, pacing)
            }
            Self::Updates(published, progress) => {
                next_updates(published, progress, shared, pacing).await
            }
        }
    }
}

fn next_patches(
    stack: &Published<PatchStack>,
    position: &mut ViewerPosition,
    pacing: &Pacing,
) -> Next {
    let may_send = stack.state == State::Live && pacing.may_send();
    match may_send.then(|| stack.picture.take(position, PATCH_BATCH_BYTES)) {
        Some(Some(batch)) => Next {
            weight: batch.messages.iter().map(Bytes::len).sum(),
            messages: batch.messages,
            captured: Some(batch.captured),
            ..Next::nothing(stack.state)
        },
        _ => Next::nothing(stack.state),
    }
}

async fn next_updates(
    published: &mut watch::Receiver<Published<Arc<UpdateLog>>>,
    progress: &mut ViewerProgress,
    shared: &Shared,
    pacing: &Pacing,
) -> Next {
    let limit = BatchLimit {
        bytes: pacing.batch_bytes(),
        is_idle: pacing.is_idle(),
    };
    let state = published.borrow_and_update().state;
    if state != State::Live || !pacing.may_send() {
        return Next::nothing(state);
    }
    let mut batch = Batch::default();
    let newest_log = || published.borrow().picture.clone();
    let mut outcome = progress.take(&newest_log(), limit, Instant::now(), &mut batch);
    while let Err(Job::Alone(update)) = outcome {
        let _turn = shared.plan_turn.lock().await;
        if update.alone.get().is_none() {
            carry_out(Job::Alone(update), newest_log()).await;
        }
        outcome = progress.take(&newest_log(), limit, Instant::now(), &mut batch);
    }
    if outcome.is_err() {
        let is_up_to_date = progress.is_up_to_date(&newest_log());
        // A viewer that is up to date never waits behind others for what only improves a JPEG.
        let turn = match is_up_to_date {
            true if !batch.messages.is_empty() => None,
            true => shared.cell_turn.try_lock().ok(),
            false => Some(shared.cell_turn.lock().await),
        };
        if turn.is_some() {
            // The same log throughout, or a cell could be out of date each time that it is ready.
            let log = newest_log();
            while let Err(job) = progress.take(&log, limit, Instant::now(), &mut batch) {
                carry_out(job, log.clone()).await;
            }
        } else {
            batch.improves_at = Some(Instant::now() + ENCODER_BUSY_WAIT);
        }
    }
    Next {
        // What was captured before a pause may go out, but not after the news of the pause.
        state: State::Live,
        weight: batch.bytes.max(batch.updates * MIN_UPDATE_WEIGHT),
        messages: batch.messages,
        captured: batch.captured,
        again_at: batch.improves_at,
    }
}

/// Does `job` on another thread, so that neither the other viewers nor the next frame wait for it.
async fn carry_out(job: Job, log: Arc<UpdateLog>) {
    let done = spawn_blocking(move || log.carry_out(job, Instant::now())).await;
    if let Some(panic) = done.err().and_then(|error| error.try_into_panic().ok()) {
        std::panic::resume_unwind(panic);
    }
}
