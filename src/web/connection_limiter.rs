//! The limits on the number of one site's connections.
//!
//! A connection is anonymous until it shows the token. A new one is never refused, since it
//! may be about to show it. When too many are anonymous, the oldest from the address that
//! has the most is closed. So clients that only hold connections open push out each other,
//! and never a connection that has shown the token.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use crate::base::threads::lock;

/// How many connections may be open that have not shown the token.
pub const MAX_ANONYMOUS: usize = 128;

/// Counts one site's connections.
pub struct ConnectionLimiter {
    connections: Mutex<Connections>,
    max_authenticated: usize,
}

#[derive(Default)]
struct Connections {
    /// The address of each and the signal that closes it, oldest first.
    anonymous: Vec<(IpAddr, Arc<Notify>)>,
    authenticated: usize,
}

impl Connections {
    fn remove_anonymous(&mut self, eviction: &Arc<Notify>) {
        self.anonymous
            .retain(|(_, other)| !Arc::ptr_eq(other, eviction));
    }
}

/// One connection's entry in a [`ConnectionLimiter`], which it leaves when dropped.
pub struct ConnectionSlot {
    limiter: Arc<ConnectionLimiter>,
    pub peer: IpAddr,
    eviction: Arc<Notify>,
    is_authenticated: Mutex<bool>,
}

impl ConnectionLimiter {
    /// A limiter that allows this many connections that have shown the token.
    pub fn new(max_authenticated: usize) -> Arc<Self> {
        Arc::new(Self {
            connections: Mutex::default(),
            max_authenticated,
        })
    }

    /// The file descriptors that all connections may take. A connection gives up its slot
    /// when it becomes a WebSocket, so as many again are allowed for those.
    pub fn max_descriptors(&self) -> u64 {
        (2 * self.max_authenticated + MAX_ANONYMOUS) as u64
    }

    /// Enters a new connection as anonymous, evicting another if there are too many.
    pub fn admit(self: &Arc<Self>, peer: IpAddr) -> ConnectionSlot {
        if lock(&self.connections).anonymous.len() >= MAX_ANONYMOUS {
            self.evict();
        }
        let eviction = Arc::new(Notify::new());
        lock(&self.connections)
            .anonymous
            .push((peer, eviction.clone()));
        ConnectionSlot {
            limiter: self.clone(),
            peer,
            eviction,
            is_authenticated: Mutex::new(false),
        }
    }

    /// Tells one anonymous connection to close, if there is any.
    pub fn evict(&self) {
        let anonymous = &mut lock(&self.connections).anonymous;
        let mut counts = HashMap::<IpAddr, usize>::new();
        for (peer, _) in anonymous.iter() {
            *counts.entry(*peer).or_default() += 1;
        }
        let most = counts.values().max();
        let oldest = (anonymous.iter()).position(|(peer, _)| counts.get(peer) == most);
        if let Some(oldest) = oldest {
            let (_, eviction) = anonymous.remove(oldest);
            eviction.notify_one();
        }
    }
}

impl ConnectionSlot {
    /// Completes when the connection must close to make room.
    pub async fn evicted(&self) {
        self.eviction.notified().await;
    }

    /// Notes that the connection has shown the token. False if too many have.
    pub fn authenticate(&self) -> bool {
        let mut is_authenticated = lock(&self.is_authenticated);
        let mut connections = lock(&self.limiter.connections);
        if !*is_authenticated && connections.authenticated < self.limiter.max_authenticated {
            connections.remove_anonymous(&self.eviction);
            connections.authenticated += 1;
            *is_authenticated = true;
        }
        *is_authenticated
    }
}

impl Drop for ConnectionSlot {
    fn drop(&mut self) {
        let mut connections = lock(&self.limiter.connections);
        connections.authenticated -= usize::from(*lock(&self.is_authenticated));
        connections.remove_anonymous(&self.eviction);
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn a_flood_from_one_address_pushes_out_only_its_own() {
        let limiter = ConnectionLimiter::new(65);
        let [flooder, other] = [1, 2].map(|n| IpAddr::from([127, 0, 0, n]));
        let slow = limiter.admit(other);
        let with_token = limiter.admit(flooder);
        assert!(with_token.authenticate());
        let flood: Vec<_> = (0..1000).map(|_| limiter.admit(flooder)).collect();

        let is_evicted = |slot: &ConnectionSlot| slot.evicted().now_or_never().is_some();
        assert!(!is_evicted(&slow) && !is_evicted(&with_token));
        assert_eq!(
            flood.iter().position(|slot| !is_evicted(slot)),
            Some(1001 - MAX_ANONYMOUS)
        );
        let authenticated = flood.iter().rev().take_while(|slot| slot.authenticate());
        assert_eq!(authenticated.count(), 64);
    }
}
