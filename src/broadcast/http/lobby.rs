//! The limits on connections.
//!
//! A connection is a stranger until it shows the token. Strangers are never
//! refused, since the next one may be a viewer. When there are too many, the
//! oldest of the address that has the most makes room. So those who only hold
//! connections open push out each other, and never a viewer.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use crate::base::threads::lock;

const MAX_STRANGERS: usize = 128;
/// Connections with the token beside the viewers', for pages, snapshots and metrics.
const SPARE: usize = 64;

pub struct Lobby {
    connections: Mutex<Connections>,
    max_trusted: usize,
}

#[derive(Default)]
struct Connections {
    /// Oldest first.
    strangers: Vec<(IpAddr, Arc<Notify>)>,
    trusted: usize,
}

/// One connection's place.
pub struct Visit {
    lobby: Arc<Lobby>,
    pub peer: IpAddr,
    eviction: Arc<Notify>,
    is_trusted: Mutex<bool>,
}

impl Lobby {
    pub fn new(max_viewers: usize) -> Arc<Self> {
        Arc::new(Self {
            connections: Mutex::default(),
            max_trusted: max_viewers + SPARE,
        })
    }

    /// The file descriptors that all connections may take.
    pub fn capacity(&self) -> usize {
        2 * self.max_trusted + MAX_STRANGERS
    }

    pub fn enter(self: &Arc<Self>, peer: IpAddr) -> Visit {
        if lock(&self.connections).strangers.len() >= MAX_STRANGERS {
            self.evict();
        }
        let eviction = Arc::new(Notify::new());
        lock(&self.connections)
            .strangers
            .push((peer, eviction.clone()));
        Visit {
            lobby: self.clone(),
            peer,
            eviction,
            is_trusted: Mutex::new(false),
        }
    }

    /// Ends one stranger's connection, if there is any.
    pub fn evict(&self) {
        let strangers = &mut lock(&self.connections).strangers;
        let mut counts = HashMap::<IpAddr, usize>::new();
        strangers
            .iter()
            .for_each(|(peer, _)| *counts.entry(*peer).or_default() += 1);
        let most = counts.values().max();
        if let Some(oldest) = strangers
            .iter()
            .position(|(peer, _)| counts.get(peer) == most)
        {
            strangers.remove(oldest).1.notify_one();
        }
    }
}

impl Visit {
    /// Completes when the connection has to make room.
    pub async fn evicted(&self) {
        self.eviction.notified().await;
    }

    /// Notes that the connection has shown the token. False if too many have.
    pub fn trust(&self) -> bool {
        let (mut is_trusted, mut connections) =
            (lock(&self.is_trusted), lock(&self.lobby.connections));
        if !*is_trusted && connections.trusted < self.lobby.max_trusted {
            connections
                .strangers
                .retain(|(_, other)| !Arc::ptr_eq(other, &self.eviction));
            (*is_trusted, connections.trusted) = (true, connections.trusted + 1);
        }
        *is_trusted
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        let mut connections = lock(&self.lobby.connections);
        connections.trusted -= usize::from(*lock(&self.is_trusted));
        connections
            .strangers
            .retain(|(_, other)| !Arc::ptr_eq(other, &self.eviction));
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn a_flood_from_one_address_pushes_out_only_its_own() {
        let lobby = Lobby::new(1);
        let [flooder, other] = [1, 2].map(|n| IpAddr::from([127, 0, 0, n]));
        let (slow, viewer) = (lobby.enter(other), lobby.enter(flooder));
        assert!(viewer.trust());
        let flood: Vec<_> = (0..1000).map(|_| lobby.enter(flooder)).collect();

        let is_evicted = |visit: &Visit| visit.evicted().now_or_never().is_some();
        assert!(!is_evicted(&slow) && !is_evicted(&viewer));
        assert_eq!(
            flood.iter().position(|visit| !is_evicted(visit)),
            Some(1001 - MAX_STRANGERS)
        );
        assert_eq!(
            flood.iter().rev().take_while(|visit| visit.trust()).count(),
            SPARE
        );
    }
}
