//! Text as editors save it and as people type it, and numbers and times as people read them.

use unicode_normalization::UnicodeNormalization;

/// The text of a file in UTF-8, or in UTF-16 behind its byte-order mark; `None` for anything else.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (units, odd) = rest.as_chunks();
        let text = char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>();
        text.ok().filter(|_| odd.is_empty())
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8(rest.to_vec()).ok(),
    }
}

/// Whether `c` has no width: a joiner, a direction mark, the soft hyphen or the byte-order mark.
pub fn is_zero_width(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}')
}

/// `text` without the differences that a person who types what they see would miss: letter
/// case, the ways to encode an accent, the kind of space, quote or dash, and invisible marks.
pub fn fold(text: &str) -> String {
    // Going through upper case joins ß with ss, ς with σ, and ı with i.
    let letters = (text.nfkd().flat_map(char::to_lowercase))
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase);
    letters
        .filter_map(|letter| match letter {
            // The dot that İ leaves in lower case.
            '\u{307}' => None,
            mark if is_zero_width(mark) => None,
            '‘' | '’' | '‚' | 'ʼ' | '`' => Some('\''),
            '“' | '”' | '„' | '«' | '»' => Some('"'),
            '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
            space if space.is_whitespace() => Some(' '),
            other => Some(other),
        })
        .collect()
}

/// `text` as one line that does nothing to a terminal: control characters, and those that reorder
/// what follows them, become spaces. Any web page can set a window's title.
pub fn printable(text: &str) -> String {
    let reorders = |it| matches!(it, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.replace(|it: char| it.is_control() || reorders(it), " ")
}

/// Two hexadecimal digits for each byte, in lower case.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A number with its noun: `1 frame`, `2 frames`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Seconds as `1:02:03.4`, or `2:03.4` under an hour.
pub fn clock_time(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    let hours = tenths / 36_000;
    let minutes = tenths / 600 % 60;
    let tenths = tenths % 600;
    let seconds = format!("{:02}.{}", tenths / 10, tenths % 10);
    match hours {
        0 => format!("{minutes}:{seconds}"),
        _ => format!("{hours}:{minutes:02}:{seconds}"),
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn rounding_carries_into_minutes_and_hours() {
        assert_eq!(super::clock_time(59.97), "1:00.0");
        assert_eq!(super::clock_time(3723.44), "1:02:03.4");
    }

    #[test]
    fn byte_order_marks_choose_the_encoding_and_are_dropped() {
        for bytes in [
            &b"a\xC3\xA9"[..],
            b"\xEF\xBB\xBFa\xC3\xA9",
            b"\xFF\xFEa\0\xE9\0",
            b"\xFE\xFF\0a\0\xE9",
        ] {
            assert_eq!(decode(bytes).as_deref(), Some("aé"));
        }
        assert_eq!((decode(b"a\xE9"), decode(b"\xFF\xFEa")), (None, None));
    }
}
