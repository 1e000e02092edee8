//! Reads any text as Tesseract's table, and gives its readings to the words of a strip.

use super::readings_in;
use crate::text::cutout::Cutout;
use crate::text::readings::texts_of;
use crate::text::strips::{MAX_WORDS, lay_out};

/// No box may end before it begins, and no word may get a line feed or another control character.
pub fn table(input: &[u8]) {
    let readings = readings_in(&String::from_utf8_lossy(input));
    assert!((readings.iter()).all(|it| it.columns.start <= it.columns.end));
    if readings.is_empty() {
        return;
    }
    let word = Cutout {
        digest: 0,
        width: 20,
        grey: vec![0; 20 * 10],
        rows: -8..2,
        core_height: 6,
        glyphs: Vec::new(),
    };
    for read in texts_of(&lay_out(&[&word, &word], MAX_WORDS)[0], &readings) {
        assert!(!read.text.contains(char::is_control));
    }
}

/// An input for [`table`].
pub const SEED: &str = "4\t1\t1\t1\t1\t0\t0\t0\t90\t36\t-1\t\n\
                        5\t1\t1\t1\t1\t1\t4\t0\t80\t20\t96.5\t“one\n\
                        5\t1\t1\t1\t1\t2\t50\t0\t20\t20\t12\t会\n\
                        5\t1\t1\t1\t1\t3\t4\t0\t86\t20\t91\t2.\n";
