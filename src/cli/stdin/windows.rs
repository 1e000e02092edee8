//! Reads lines from the console.

use std::io;

use crossbeam_channel::Sender;

/// Sends a message for each line typed, until the input ends or nobody listens.
pub fn forward_presses(presses: &Sender<()>) {
    let _ = io::stdin()
        .lines()
        .map_while(Result::ok)
        .try_for_each(|_| presses.send(()));
}
