//! The registry: the objects that the compositor offers.

use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::{Dispatch, Proxy, QueueHandle};

/// One object that the compositor offers.
pub struct Global {
    pub number: u32,
    pub interface: String,
    pub version: u32,
}

/// The registry, and everything that is in it now.
pub struct Globals {
    registry: WlRegistry,
    listed: Vec<Global>,
}

impl Globals {
    /// An empty list, which the events of `registry` are to fill.
    pub fn new(registry: WlRegistry) -> Self {
        Self {
            registry,
            listed: Vec::new(),
        }
    }

    /// Notes that the compositor offers `global`.
    pub fn add(&mut self, global: Global) {
        self.listed.push(global);
    }

    /// Notes that the global with this `number` is gone.
    pub fn remove(&mut self, number: u32) {
        self.listed.retain(|global| global.number != number);
    }

    /// Whether the compositor offers `interface`.
    pub fn has(&self, interface: &str) -> bool {
        self.find(interface).is_some()
    }

    /// A new object of the global `T`, of at most `max_version`; `None` if it is not offered.
    pub fn bind<T: Proxy + 'static>(
        &self,
        max_version: u32,
        queue: &QueueHandle<impl Dispatch<T, ()> + 'static>,
    ) -> Option<T> {
        let global = self.find(T::interface().name)?;
        Some(
            self.registry
                .bind(global.number, max_version.min(global.version), queue, ()),
        )
    }

    fn find(&self, interface: &str) -> Option<&Global> {
        self.listed
            .iter()
            .find(|global| global.interface == interface)
    }
}
