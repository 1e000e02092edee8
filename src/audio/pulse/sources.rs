//! Reads the server's list of sources, so that one odd entry does not hide the others.
//!
//! The crate `pulseaudio` gives up on the whole list at a value that it does not know, such
//! as the state of a PipeWire node that has failed. Every field has a tag that says how long
//! it is, so the list is cut into fields here, and only those that we need are understood.

use std::ffi::{CStr, CString};

use pulseaudio::protocol::Tag;

const STRING: u8 = Tag::String as u8;
const NUMBER: u8 = Tag::U32 as u8;
const SAMPLE_SPEC: u8 = Tag::SampleSpec as u8;
const BASE_VOLUME: u8 = Tag::Volume as u8;
// The indexes of fields in an entry. An entry has one sample spec, by which its start is
// found, and one base volume, which the state follows.
const NAME_AT: usize = 1;
const DESCRIPTION_AT: usize = 2;
const SAMPLE_SPEC_AT: usize = 3;
const SINK_NAME_AT: usize = 9;

/// What the server calls a device that can be recorded: an input, or an output's monitor.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    pub name: CString,
    pub description: Option<CString>,
    /// The output whose monitor this is.
    pub sink_name: Option<CString>,
}

/// The sources that can be recorded, from the payload of the server's reply.
pub fn parse_usable(mut payload: &[u8]) -> Vec<Source> {
    let fields: Vec<_> = std::iter::from_fn(|| take_field(&mut payload)).collect();
    let starts: Vec<_> = (SAMPLE_SPEC_AT..fields.len())
        .filter(|&at| fields[at][0] == SAMPLE_SPEC)
        .map(|at| at - SAMPLE_SPEC_AT)
        .chain([fields.len()])
        .collect();
    let entries = starts.windows(2).map(|pair| &fields[pair[0]..pair[1]]);
    entries.filter_map(parse_source).collect()
}

fn parse_source(entry: &[&[u8]]) -> Option<Source> {
    let text = |at: usize| match entry.get(at)? {
        [STRING, text @ ..] => CStr::from_bytes_with_nul(text).ok().map(CStr::to_owned),
        _ => None,
    };
    let name = text(NAME_AT).filter(|_| entry.len() > SINK_NAME_AT)?;
    let mut from_base_volume = entry.iter().skip_while(|field| field[0] != BASE_VOLUME);
    // Running, idle and suspended are 0 to 2. PipeWire has -2 for starting and -3 for failed.
    if let Some(&&[NUMBER, a, b, c, d]) = from_base_volume.nth(1)
        && let state @ ..0 = i32::from_be_bytes([a, b, c, d])
    {
        tracing::debug!(?name, state, "left out a sound device that is not ready");
        return None;
    }
    Some(Source {
        name,
        description: text(DESCRIPTION_AT),
        sink_name: text(SINK_NAME_AT),
    })
}

/// Takes a tag and its value off the front. The members of a list of properties, or of a
/// format, are fields of their own.
fn take_field<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (tag, rest) = bytes.split_first()?;
    let length = match tag {
        b'N' | b'0' | b'1' | b'P' | b'f' => 0,
        b'B' => 1,
        b'L' | b'V' => 4,
        b'a' => 6,
        b'R' | b'r' | b'U' | b'T' => 8,
        b't' => 1 + memchr::memchr(0, rest)?,
        b'm' => 1 + usize::from(*rest.first()?),
        b'v' => 1 + 4 * usize::from(*rest.first()?),
        b'x' => (u32::from_be_bytes(*rest.first_chunk()?) as usize).checked_add(4)?,
        _ => return None,
    };
    bytes.split_off(..length.checked_add(1)?)
}

#[cfg(test)]
mod tests {
    use pulseaudio::protocol as pa;

    use super::*;

    /// A monitor as the crate writes it, with `state` in place of its own.
    fn entry(name: &CStr, state: i32) -> Vec<u8> {
        let mut source = pa::SourceInfo {
            name: name.into(),
            description: Some(c"a Vase".into()),
            monitor_of_sink_name: Some(c"speakers".into()),
            base_volume: pa::Volume::NORM,
            ..Default::default()
        };
        source.props.set(pa::Prop::DeviceDescription, c"a Vase");
        source
            .formats
            .push(pa::FormatInfo::new(pa::FormatEncoding::Pcm));
        let mut bytes = Vec::new();
        let mut writer = pa::TagStructWriter::new(&mut bytes, pa::MAX_VERSION);
        writer.write(&source).unwrap();
        let at = memchr::memmem::find(&bytes, b"V\0\x01\0\0L").unwrap() + 6;
        bytes[at..at + 4].copy_from_slice(&state.to_be_bytes());
        bytes
    }

    fn names(entries: &[Vec<u8>]) -> Vec<CString> {
        let sources = parse_usable(&entries.concat());
        sources.into_iter().map(|source| source.name).collect()
    }

    #[test]
    fn a_device_that_failed_or_is_starting_is_left_out_alone() {
        let list = [(c"a", -3), (c"b", 0), (c"c", -2), (c"d", 2), (c"e", -1)];
        let list = list.map(|(name, state)| entry(name, state));
        assert_eq!(names(&list), [c"b", c"d"]);
        let expected = Source {
            name: c"b".into(),
            description: Some(c"a Vase".into()),
            sink_name: Some(c"speakers".into()),
        };
        assert_eq!(parse_usable(&list[1]), [expected]);
    }

    #[test]
    fn an_odd_entry_does_not_hide_the_others() {
        let mut nameless = entry(c"x", 0);
        let mut new_format = entry(c"b", 0);
        // After the index come the name, the description and the sample format.
        nameless.splice(5..8, *b"N");
        assert_eq!(new_format[16], SAMPLE_SPEC);
        new_format[17] = 200;
        let list = [nameless, entry(c"a", 1), new_format, entry(c"c", 0)];
        assert_eq!(names(&list), [c"a", c"b", c"c"]);
        for length in 0..list[3].len() {
            let found = names(&[list[1].clone(), list[3][..length].to_vec()]);
            assert_eq!(found[0], c"a");
        }
    }
}
