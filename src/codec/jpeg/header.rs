//! The marker segments that come before the scan.

use super::huffman::{CHROMA_AC, CHROMA_DC, LUMA_AC, LUMA_DC};
use super::layout::{Layout, Sampling};
use super::quant::Tables;

const START_OF_IMAGE: [u8; 2] = [0xFF, 0xD8];
const APPLICATION_0: u8 = 0xE0;
const QUANTISATION_TABLES: u8 = 0xDB;
const BASELINE_FRAME: u8 = 0xC0;
const HUFFMAN_TABLES: u8 = 0xC4;
const RESTART_INTERVAL: u8 = 0xDD;
const START_OF_SCAN: u8 = 0xDA;

/// The marker that follows `span` of `spans`: a restart, or the end of the image.
pub fn marker_after(span: usize, spans: usize) -> [u8; 2] {
    match span + 1 == spans {
        true => [0xFF, 0xD9],
        false => [0xFF, 0xD0 + (span % 8) as u8],
    }
}

/// Everything from the start of the image to the start of the scan.
pub fn header(layout: Layout, tables: &Tables) -> Vec<u8> {
    // Each component's id, its sampling factors and the number of its tables.
    let components: &[[u8; 3]] = match layout.sampling {
        Sampling::Yuv420 => &[[1, 0x22, 0], [2, 0x11, 1], [3, 0x11, 1]],
        Sampling::Yuv444 => &[[1, 0x11, 0], [2, 0x11, 1], [3, 0x11, 1]],
        Sampling::Grey => &[[1, 0x11, 0]],
    };
    let kinds = [
        (0, &tables.luma, LUMA_DC, LUMA_AC),
        (1, &tables.chroma, CHROMA_DC, CHROMA_AC),
    ];
    let kinds = &kinds[..components.len().min(2)];

    let mut out = START_OF_IMAGE.to_vec();
    // Version 1.01, square pixels, no thumbnail.
    segment(&mut out, APPLICATION_0, |body| {
        body.extend(b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0");
    });
    segment(&mut out, QUANTISATION_TABLES, |body| {
        for (number, divisors, ..) in kinds {
            body.push(*number);
            body.extend(divisors.steps);
        }
    });
    segment(&mut out, BASELINE_FRAME, |body| {
        body.push(8);
        body.extend((layout.size.height as u16).to_be_bytes());
        body.extend((layout.size.width as u16).to_be_bytes());
        body.push(components.len() as u8);
        body.extend(components.as_flattened());
    });
    segment(&mut out, HUFFMAN_TABLES, |body| {
        for (number, _, dc, ac) in kinds {
            for (class, spec) in [(0x00, dc), (0x10, ac)] {
                body.push(class | number);
                body.extend(spec.counts);
                body.extend(spec.symbols);
            }
        }
    });
    segment(&mut out, RESTART_INTERVAL, |body| {
        body.extend((layout.mcus_per_span() as u16).to_be_bytes());
    });
    segment(&mut out, START_OF_SCAN, |body| {
        body.push(components.len() as u8);
        body.extend(components.iter().flat_map(|[id, _, n]| [*id, n * 0x11]));
        body.extend([0, 63, 0]);
    });
    out
}

fn segment(out: &mut Vec<u8>, marker: u8, body: impl FnOnce(&mut Vec<u8>)) {
    out.extend([0xFF, marker, 0, 0]);
    let start = out.len() - 2;
    body(out);
    let length = (out.len() - start) as u16;
    out[start..start + 2].copy_from_slice(&length.to_be_bytes());
}
