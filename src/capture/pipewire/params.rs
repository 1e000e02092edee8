//! The parameters that we ask of a stream, and the format that is then agreed on.

use super::abi::*;
use super::pod::{self, Object, Value};
use crate::base::fps::Fps;
use crate::frame::{RawFormat, Size};

/// The most rectangles of damage in a frame.
const MAX_DAMAGE_REGIONS: u32 = 32;

/// The formats that we accept: each with its bits a pixel, and the bytes in which red, green and
/// blue lie. Those with alpha come first, since alpha tells a window from its shadow.
const FORMATS: [(u32, u8, [u32; 3]); 6] = [
    (SPA_VIDEO_FORMAT_BGRA, 32, [2, 1, 0]),
    (SPA_VIDEO_FORMAT_BGRx, 32, [2, 1, 0]),
    (SPA_VIDEO_FORMAT_RGBA, 32, [0, 1, 2]),
    (SPA_VIDEO_FORMAT_RGBx, 32, [0, 1, 2]),
    (SPA_VIDEO_FORMAT_BGR, 24, [2, 1, 0]),
    (SPA_VIDEO_FORMAT_RGB, 24, [0, 1, 2]),
];

/// The format that both sides agreed on.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub size: Size,
    pub pixels: RawFormat,
    /// Whether each pixel's fourth byte is its opacity.
    pub has_alpha: bool,
}

fn id(value: u32) -> Value {
    Value::plain(SPA_TYPE_Id, &[value])
}

fn range(default: u32, least: u32, most: u32) -> Value {
    Value::choice(
        SPA_CHOICE_Range,
        SPA_TYPE_Int,
        &[[default], [least], [most]],
    )
}

/// The rate to ask for, as frames and seconds. It is a little above `fps`: a compositor skips a
/// refresh that comes the least bit early, so at exactly 30 a 60 Hz monitor would often wait for a
/// third refresh, and give about 24. Up to 10 that wait matters little, and each frame more would
/// cost the compositor a whole repaint.
fn max_rate(fps: Fps) -> [u32; 2] {
    // Mutter and KWin offer nothing slower than a frame a second.
    let millis = fps.max(Fps::ONE).start_of(1).as_millis() as u32;
    match millis {
        100.. => [1000, millis],
        _ => [1000, millis - (millis / 10).min(3)],
    }
}

/// The formats to offer: any size, at most at `fps`; and as a second choice at any rate, for a
/// producer that has only one. They name no modifier, which rules out buffers on the GPU.
pub fn formats(fps: Fps) -> [Object; 2] {
    let rates = [max_rate(fps), [0, 1], max_rate(fps)];
    let limit = Value::choice(SPA_CHOICE_Range, SPA_TYPE_Fraction, &rates);
    let names = Vec::from_iter(FORMATS[..1].iter().chain(&FORMATS).map(|known| [known.0]));
    [Some(limit), None].map(|limit| {
        let names = Value::choice(SPA_CHOICE_Enum, SPA_TYPE_Id, &names);
        let always = [
            (SPA_FORMAT_mediaType, id(SPA_MEDIA_TYPE_video)),
            (SPA_FORMAT_mediaSubtype, id(SPA_MEDIA_SUBTYPE_raw)),
            (SPA_FORMAT_VIDEO_format, names),
        ];
        let limit = limit.map(|limit| (SPA_FORMAT_VIDEO_maxFramerate, limit));
        let properties = always.into_iter().chain(limit);
        Object::new(SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat, properties)
    })
}

/// The buffers to ask for: in memory, and enough that we can hold two. Each is to come with its
/// damage, the part of it that is the picture, and how that is turned.
pub fn buffers() -> [Object; 4] {
    let kinds = 1 << SPA_DATA_MemFd | 1 << SPA_DATA_MemPtr;
    let in_memory = Value::choice(SPA_CHOICE_Flags, SPA_TYPE_Int, &[[kinds]]);
    let buffers = [
        (SPA_PARAM_BUFFERS_buffers, range(4, 3, 16)),
        (SPA_PARAM_BUFFERS_dataType, in_memory),
    ];
    let meta = |kind, size| {
        let properties = [(SPA_PARAM_META_type, id(kind)), (SPA_PARAM_META_size, size)];
        Object::new(SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta, properties)
    };
    let most = MAX_DAMAGE_REGIONS * REGION_BYTES;
    [
        Object::new(SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers, buffers),
        meta(SPA_META_VideoDamage, range(most, REGION_BYTES, most)),
        meta(
            SPA_META_VideoCrop,
            Value::plain(SPA_TYPE_Int, &[REGION_BYTES]),
        ),
        meta(SPA_META_VideoTransform, Value::plain(SPA_TYPE_Int, &[4])),
    ]
}

/// Reads the format that was agreed on; `None` if it is not one that we offered.
pub fn negotiated(object: &[u32]) -> Option<Format> {
    let [name] = pod::property(object, SPA_FORMAT_VIDEO_format, SPA_TYPE_Id)?;
    let [width, height] = pod::property(object, SPA_FORMAT_VIDEO_size, SPA_TYPE_Rectangle)?;
    let max_fps = pod::property::<2>(object, SPA_FORMAT_VIDEO_maxFramerate, SPA_TYPE_Fraction);
    tracing::debug!(
        name,
        width,
        height,
        most_fps = ?max_fps,
        "PipeWire agreed on a format"
    );
    let (_, bits, bytes) = FORMATS.iter().find(|known| known.0 == name)?;
    Some(Format {
        size: Size::new(width, height),
        pixels: RawFormat::new(*bits, bytes.map(|byte| 0xFF << (8 * byte)))?,
        has_alpha: [SPA_VIDEO_FORMAT_BGRA, SPA_VIDEO_FORMAT_RGBA].contains(&name),
    })
}
