//! Reads any bytes as the sound server's list of sources.

use super::sources::parse_usable;

/// The names that are kept must be no longer than `input`.
pub fn sources(input: &[u8]) {
    let sources = parse_usable(input).into_iter();
    let names = sources.flat_map(|it| [Some(it.name), it.description, it.sink_name]);
    let bytes: usize = names.flatten().map(|name| name.count_bytes()).sum();
    assert!(bytes <= input.len());
}

/// An input for [`sources`]: a monitor, up to its state.
pub const SEED: &[u8] = b"L\0\0\0\x01tmonitor\0tMonitor\0a\x03\x02\0\0\xBB\x80m\x02\x01\x02\
                          L\0\0\0\0v\x01\0\x01\0\x000L\0\0\0\0tspeakers\0\
                          Ptkey\0L\0\0\0\x01x\0\0\0\x01\0NV\0\x01\0\0L\0\0\0\x02";

#[test]
fn the_seed_has_a_source() {
    assert_eq!(parse_usable(SEED).len(), 1);
}
