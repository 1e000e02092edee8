//! The encodings of a window's title.

const ESCAPE: u8 = 0x1B;
/// Stands for a letter of a character set that is not decoded here.
pub const UNKNOWN: char = char::REPLACEMENT_CHARACTER;

/// Decodes text of the type `STRING`. That means Latin-1, but many programs put UTF-8 there.
pub fn latin1_or_utf8(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// Decodes text of the type `COMPOUND_TEXT`, in which escape sequences choose one character set for
/// the bytes below 0x80, and one for those above.
pub fn compound(mut bytes: &[u8]) -> String {
    let mut text = String::new();
    let mut is_ascii = true;
    let mut upper_set = Some(b'A');
    while let Some((&byte, rest)) = bytes.split_first() {
        bytes = rest;
        match byte {
            ESCAPE => {
                let last = rest.iter().position(|byte| !(0x20..0x30).contains(byte));
                let (sequence, rest) = rest.split_at(last.map_or(rest.len(), |at| at + 1));
                bytes = rest;
                match sequence {
                    b"%G" => {
                        let end = rest.iter().position(|byte| *byte == ESCAPE);
                        let (utf8, rest) = rest.split_at(end.unwrap_or(rest.len()));
                        text.push_str(&String::from_utf8_lossy(utf8));
                        bytes = rest;
                    }
                    // A segment in a set that it names itself, after two bytes of length.
                    [b'%', b'/', _] => {
                        let digits = rest.iter().take(2).map(|byte| usize::from(byte & 0x7F));
                        let length = digits.fold(0, |sum, digit| sum * 128 + digit);
                        bytes = rest.get(2 + length..).unwrap_or_default();
                        text.push(UNKNOWN);
                    }
                    [b'(', set] => is_ascii = matches!(set, b'B' | b'J'),
                    [b'$', b'(', _] => is_ascii = false,
                    [b'-', set] => upper_set = Some(*set),
                    [b')', _] | [b'$', b')', _] => upper_set = None,
                    _ => {}
                }
            }
            ..0x80 if is_ascii => text.push(byte.into()),
            ..0x80 => text.push(UNKNOWN),
            _ => text.push(upper_letter(upper_set, byte)),
        }
    }
    text
}

/// Decodes a byte above 0x7F. The letters of Latin-1, Greek and Cyrillic lie in Unicode's order,
/// each set at an offset.
fn upper_letter(set: Option<u8>, byte: u8) -> char {
    let offset = match (set, byte) {
        (Some(b'A'), _) => 0,
        (Some(b'F'), 0xB6 | 0xB8..=0xBA | 0xBC | 0xBE..=0xFE) => 0x2D0,
        (Some(b'L'), 0xA1..=0xAC | 0xAE..=0xEF | 0xF1..=0xFC | 0xFE..) => 0x360,
        _ => return UNKNOWN,
    };
    char::from_u32(u32::from(byte) + offset).unwrap_or(UNKNOWN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compound_text_switches_sets_and_marks_what_it_cannot_read() {
        for (bytes, text) in [
            (&b"priv\xE9e"[..], "privée"),
            (b"a \x1B-L\xBF\xD0\xE0\xDE\xDB\xEC\x1B-A \xE9", "a Пароль é"),
            (b"\x1B-F\xEA\xF9\xE4\xE9\xEA\xFC\xF2", "κωδικός"),
            (b"a\x1B%G\xE2\x80\x94\x1B%@b", "a—b"),
            (b"\x1B$(BHk\x1B(B Bank", "\u{FFFD}\u{FFFD} Bank"),
            (b"\x1B%/1\x80\x88koi8-r\x02\xC1x", "\u{FFFD}x"),
            (b"cut\x1B%/1\xFF", "cut\u{FFFD}"),
            (b"cut\x1B", "cut"),
        ] {
            assert_eq!(compound(bytes), text);
        }
    }
}
