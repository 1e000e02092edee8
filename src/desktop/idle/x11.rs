//! Keeps an X server's own screen saver and DPMS off. A desktop's idle timer is asked on D-Bus.

use x11rb::protocol::screensaver::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

/// Suspends both for as long as the returned connection is open. `None` if the server cannot.
pub fn suspend_saver() -> Option<RustConnection> {
    let (connection, _) = x11rb::connect(None).ok()?;
    connection.screensaver_suspend(1).ok()?.check().ok()?;
    Some(connection)
}
