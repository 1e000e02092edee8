//! The tray's connection to the session bus, which may be missing, come late or restart.

use std::future::pending;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::watch::Receiver;
use zbus::Connection;
use zbus::connection::Builder;

use super::actions::Actions;
use super::bus_socket::BusSocket;
use super::item::{self, Item};
use super::menu::{self, Menu};
use super::{TrayView, watcher};
use crate::base::threads::lock;

/// It doubles without a limit, so a bus that stays broken soon costs nothing.
const FIRST_RETRY: Duration = Duration::from_millis(100);
/// A connection that lasted this long was healthy, and its end starts the retries afresh.
const HEALTHY: Duration = Duration::from_secs(10);

/// The view that the panel reads. It changes only along with a signal, since a panel that
/// read a view of which no signal follows would show that one for good.
pub type Published = Arc<Mutex<TrayView>>;

/// Serves the icon and the menu whenever there is a bus. It never returns.
pub async fn keep_connected(mut views: Receiver<TrayView>, actions: Actions) {
    let mut retry = FIRST_RETRY;
    loop {
        // Before the attempt, so that a bus that starts during it is not missed.
        let socket = BusSocket::watch();
        let started = Instant::now();
        if let Err(error) = serve(&mut views, actions.clone()).await {
            tracing::debug!(%error, "the tray icon has no session bus");
        }
        if started.elapsed() >= HEALTHY {
            retry = FIRST_RETRY;
        }
        let is_missing = socket.as_ref().is_some_and(BusSocket::is_missing);
        let created = async {
            match &socket {
                Some(socket) => socket.created().await,
                None => pending().await,
            }
        };
        tokio::select! {
            () = created => retry = FIRST_RETRY,
            () = tokio::time::sleep(retry), if !is_missing => retry = retry.saturating_mul(2),
            Ok(()) = views.changed() => {}
        }
    }
}

/// Returns when the connection ends. No step has a time limit: a frozen bus may thaw.
async fn serve(views: &mut Receiver<TrayView>, actions: Actions) -> zbus::Result<()> {
    let published = Arc::new(Mutex::new(views.borrow_and_update().clone()));
    let bus = Builder::session()
        .serve_at(item::PATH, Item::new(published.clone()))
        .serve_at(menu::PATH, Menu::new(published.clone(), actions))
        .build()
        .await?;
    tokio::select! {
        outcome = publish_changes(&bus, views, &published) => outcome,
        outcome = watcher::stay_registered(&bus) => outcome,
        () = bus.closed() => Ok(()),
    }
}

async fn publish_changes(
    bus: &Connection,
    views: &mut Receiver<TrayView>,
    published: &Published,
) -> zbus::Result<()> {
    while views.changed().await.is_ok() {
        let new = views.borrow_and_update().clone();
        let old = std::mem::replace(&mut *lock(published), new.clone());
        item::signal_changes(bus, &old, &new).await?;
        menu::signal_changes(bus, &old, &new).await?;
    }
    Ok(())
}
