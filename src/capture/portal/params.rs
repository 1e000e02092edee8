//! What we ask of a PipeWire stream, and what it then says that it is.

use std::io::Cursor;

use pipewire::spa::param::ParamType;
use pipewire::spa::param::format::{FormatProperties, MediaSubtype, MediaType};
use pipewire::spa::param::video::{VideoFormat, VideoInfoRaw};
use pipewire::spa::pod::serialize::PodSerializer;
use pipewire::spa::pod::{ChoiceValue, Object, Pod, Property, Value};
use pipewire::spa::sys;
use pipewire::spa::utils::{Choice, ChoiceEnum, ChoiceFlags, Id, SpaTypes};

use crate::frame::{RawFormat, Size};

/// The most rectangles of damage in a frame.
const REGIONS: usize = 32;

/// Each with its bits, and the bytes in which red, green and blue lie.
const FORMATS: [(VideoFormat, u8, [u32; 3]); 6] = [
    (VideoFormat::BGRx, 32, [2, 1, 0]),
    (VideoFormat::BGRA, 32, [2, 1, 0]),
    (VideoFormat::RGBx, 32, [0, 1, 2]),
    (VideoFormat::RGBA, 32, [0, 1, 2]),
    (VideoFormat::BGR, 24, [2, 1, 0]),
    (VideoFormat::RGB, 24, [0, 1, 2]),
];

fn object(kind: SpaTypes, id: ParamType, properties: Vec<(u32, Value)>) -> Vec<u8> {
    let properties = properties
        .into_iter()
        .map(|(key, value)| Property::new(key, value))
        .collect();
    let object = Value::Object(Object {
        type_: kind.as_raw(),
        id: id.as_raw(),
        properties,
    });
    let written = PodSerializer::serialize(Cursor::new(Vec::new()), &object);
    written.expect("memory takes any bytes").0.into_inner()
}

fn range(default: usize, min: usize, max: usize) -> Value {
    let [default, min, max] = [default, min, max].map(|value| value as i32);
    Value::Choice(ChoiceValue::Int(Choice(
        ChoiceFlags::empty(),
        ChoiceEnum::Range { default, min, max },
    )))
}

/// Any size and rate. It names no modifier, which rules out buffers on the GPU.
pub fn formats() -> Vec<u8> {
    let alternatives: Vec<_> = FORMATS.iter().map(|format| Id(format.0.as_raw())).collect();
    let formats = ChoiceEnum::Enum {
        default: alternatives[0],
        alternatives,
    };
    let properties = vec![
        (
            FormatProperties::MediaType.as_raw(),
            Value::Id(Id(MediaType::Video.as_raw())),
        ),
        (
            FormatProperties::MediaSubtype.as_raw(),
            Value::Id(Id(MediaSubtype::Raw.as_raw())),
        ),
        (
            FormatProperties::VideoFormat.as_raw(),
            Value::Choice(ChoiceValue::Id(Choice(ChoiceFlags::empty(), formats))),
        ),
    ];
    object(
        SpaTypes::ObjectParamFormat,
        ParamType::EnumFormat,
        properties,
    )
}

/// Buffers in memory, enough that we can hold one, and each with its damage.
pub fn buffers() -> [Vec<u8>; 2] {
    let in_memory = 1 << sys::SPA_DATA_MemFd | 1 << sys::SPA_DATA_MemPtr;
    let in_memory = ChoiceEnum::Flags {
        default: in_memory,
        flags: Vec::new(),
    };
    let buffers = vec![
        (sys::SPA_PARAM_BUFFERS_buffers, range(4, 3, 16)),
        (
            sys::SPA_PARAM_BUFFERS_dataType,
            Value::Choice(ChoiceValue::Int(Choice(ChoiceFlags::empty(), in_memory))),
        ),
    ];
    let region = size_of::<sys::spa_meta_region>();
    let damage = vec![
        (
            sys::SPA_PARAM_META_type,
            Value::Id(Id(sys::SPA_META_VideoDamage)),
        ),
        (
            sys::SPA_PARAM_META_size,
            range(REGIONS * region, region, REGIONS * region),
        ),
    ];
    [
        object(SpaTypes::ObjectParamBuffers, ParamType::Buffers, buffers),
        object(SpaTypes::ObjectParamMeta, ParamType::Meta, damage),
    ]
}

pub fn negotiated(format: &Pod) -> Option<(Size, RawFormat)> {
    let mut info = VideoInfoRaw::new();
    info.parse(format).ok()?;
    let (_, bits, bytes) = FORMATS.iter().find(|known| known.0 == info.format())?;
    let size = Size::new(info.size().width, info.size().height);
    Some((
        size,
        RawFormat::new(*bits, bytes.map(|byte| 0xFF << (8 * byte)))?,
    ))
}
