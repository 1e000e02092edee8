//! Calls on D-Bus that give up in time.

use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::time::timeout;
use zbus::wire::Type;
use zbus::{Connection, OwnedVariant};

use crate::base::threads;

/// The longest wait for one answer from the bus.
pub const TIMEOUT: Duration = Duration::from_secs(2);

/// An interface of an object on the bus.
#[derive(Clone, Copy)]
pub struct Remote<'a> {
    pub name: &'a str,
    pub path: &'a str,
    pub interface: &'a str,
}

impl Remote<'_> {
    /// The bus itself.
    pub const BUS: Self = Self {
        name: "org.freedesktop.DBus",
        path: "/org/freedesktop/DBus",
        interface: "org.freedesktop.DBus",
    };

    /// Calls `method`, and waits for its reply without a time limit.
    pub async fn call<T: DeserializeOwned + Type>(
        self,
        bus: &Connection,
        method: &str,
        arguments: &(impl Serialize + Type),
    ) -> zbus::Result<T> {
        let reply = bus.call_method(
            Some(self.name),
            self.path,
            Some(self.interface),
            method,
            arguments,
        );
        reply.await?.body().deserialize()
    }

    /// Reads the property `name`, without a time limit.
    pub async fn property(self, bus: &Connection, name: &str) -> zbus::Result<OwnedVariant> {
        let properties = Self {
            interface: "org.freedesktop.DBus.Properties",
            ..self
        };
        properties.call(bus, "Get", &(self.interface, name)).await
    }
}

/// The result of `call`, unless it fails or takes longer than [`TIMEOUT`].
pub async fn with_timeout<T>(call: impl Future<Output = zbus::Result<T>>) -> Option<T> {
    let answer = timeout(TIMEOUT, call).await.ok()?;
    answer
        .inspect_err(|error| tracing::debug!(%error, "a D-Bus call failed"))
        .ok()
}

/// Runs `call` on a new connection to the session bus, for a thread that has no runtime. `None` if
/// it fails or takes longer than [`TIMEOUT`].
pub fn call_blocking<T>(call: impl AsyncFnOnce(&Connection) -> zbus::Result<T>) -> Option<T> {
    let result = async { call(&Connection::session().await?).await };
    threads::runtime().ok()?.block_on(with_timeout(result))
}
