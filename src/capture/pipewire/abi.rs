//! The structures and numbers of libpipewire 0.3 that we use. A test holds them against its
//! headers.

use std::ffi::{c_char, c_int, c_void};

/// Declares constants under their C names, and lists them for the test.
macro_rules! constants {
    ($($name:ident = $value:expr;)*) => {
        $(
            /// The constant of this name in PipeWire's headers.
            #[allow(non_upper_case_globals)]
            pub const $name: u32 = $value;
        )*
        #[cfg(test)]
        const CONSTANTS: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

constants! {
    SPA_TYPE_Id = 3;
    SPA_TYPE_Int = 4;
    SPA_TYPE_Rectangle = 10;
    SPA_TYPE_Fraction = 11;
    SPA_TYPE_Object = 15;
    SPA_TYPE_Choice = 19;
    SPA_TYPE_OBJECT_Format = 0x4_0003;
    SPA_TYPE_OBJECT_ParamBuffers = 0x4_0004;
    SPA_TYPE_OBJECT_ParamMeta = 0x4_0005;
    SPA_CHOICE_Range = 1;
    SPA_CHOICE_Enum = 3;
    SPA_CHOICE_Flags = 4;
    SPA_PARAM_EnumFormat = 3;
    SPA_PARAM_Format = 4;
    SPA_PARAM_Buffers = 5;
    SPA_PARAM_Meta = 6;
    SPA_PARAM_BUFFERS_buffers = 1;
    SPA_PARAM_BUFFERS_dataType = 6;
    SPA_PARAM_META_type = 1;
    SPA_PARAM_META_size = 2;
    SPA_FORMAT_mediaType = 1;
    SPA_FORMAT_mediaSubtype = 2;
    SPA_FORMAT_VIDEO_format = 0x2_0001;
    SPA_FORMAT_VIDEO_size = 0x2_0003;
    SPA_FORMAT_VIDEO_maxFramerate = 0x2_0005;
    SPA_MEDIA_TYPE_video = 2;
    SPA_MEDIA_SUBTYPE_raw = 1;
    SPA_VIDEO_FORMAT_RGBx = 7;
    SPA_VIDEO_FORMAT_BGRx = 8;
    SPA_VIDEO_FORMAT_RGBA = 11;
    SPA_VIDEO_FORMAT_BGRA = 12;
    SPA_VIDEO_FORMAT_RGB = 15;
    SPA_VIDEO_FORMAT_BGR = 16;
    SPA_META_VideoCrop = 2;
    SPA_META_VideoDamage = 3;
    SPA_META_VideoTransform = 8;
    SPA_DATA_MemPtr = 1;
    SPA_DATA_MemFd = 2;
    SPA_CHUNK_FLAG_CORRUPTED = 1;
    SPA_DIRECTION_INPUT = 0;
    PW_STREAM_FLAG_AUTOCONNECT = 1;
    PW_STREAM_FLAG_DONT_RECONNECT = 1 << 7;
    PW_STREAM_STATE_UNCONNECTED = 0;
}

/// A pointer to something whose inside is PipeWire's own.
pub type Handle = *mut c_void;

/// `spa_hook`, which links a listener into PipeWire's list.
pub type Hook = [usize; 6];

/// The start of `pw_buffer`.
#[repr(C)]
pub struct PwBuffer {
    pub buffer: *const Buffer,
}

/// `spa_buffer`: a buffer's metadata and its blocks of memory.
#[repr(C)]
pub struct Buffer {
    pub n_metas: u32,
    pub n_datas: u32,
    pub metas: *const Meta,
    pub datas: *const Data,
}

/// `spa_meta`: one item of metadata.
#[repr(C)]
pub struct Meta {
    pub kind: u32,
    pub size: u32,
    pub data: *const u32,
}

/// `spa_data`: one block of memory.
#[repr(C)]
pub struct Data {
    pub kind: u32,
    pub flags: u32,
    pub fd: i64,
    pub mapoffset: u32,
    pub maxsize: u32,
    pub data: Handle,
    pub chunk: *const Chunk,
}

/// `spa_chunk`: the part of a block that holds a picture.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Chunk {
    pub offset: u32,
    pub size: u32,
    pub stride: i32,
    pub flags: u32,
}

/// The bytes of `spa_meta_region`: x, y, width and height.
pub const REGION_BYTES: u32 = 16;

/// A callback that we leave null.
type Unused = Option<unsafe extern "C" fn()>;

/// Version 0 of `pw_stream_events`.
#[repr(C)]
pub struct StreamEvents {
    pub version: u32,
    pub destroy: Unused,
    pub state_changed: unsafe extern "C" fn(Handle, c_int, c_int, *const c_char),
    pub control_info: Unused,
    pub io_changed: Unused,
    pub param_changed: unsafe extern "C" fn(Handle, u32, *const u32),
    pub add_buffer: Unused,
    pub remove_buffer: unsafe extern "C" fn(Handle, *mut PwBuffer),
    pub process: unsafe extern "C" fn(Handle),
    pub drained: Unused,
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;
    use std::process::Command;

    use super::*;

    #[test]
    fn the_c_compiler_agrees_with_every_number_and_offset() {
        let sizes = [
            ("spa_hook", size_of::<Hook>()),
            ("spa_meta", size_of::<Meta>()),
            ("spa_data", size_of::<Data>()),
            ("spa_chunk", size_of::<Chunk>()),
            ("spa_meta_region", REGION_BYTES as usize),
        ];
        let offsets = [
            ("pw_buffer, buffer", offset_of!(PwBuffer, buffer)),
            ("spa_buffer, n_datas", offset_of!(Buffer, n_datas)),
            ("spa_buffer, metas", offset_of!(Buffer, metas)),
            ("spa_buffer, datas", offset_of!(Buffer, datas)),
            ("spa_meta, data", offset_of!(Meta, data)),
            ("spa_data, fd", offset_of!(Data, fd)),
            ("spa_data, mapoffset", offset_of!(Data, mapoffset)),
            ("spa_data, maxsize", offset_of!(Data, maxsize)),
            ("spa_data, data", offset_of!(Data, data)),
            ("spa_data, chunk", offset_of!(Data, chunk)),
            ("spa_chunk, stride", offset_of!(Chunk, stride)),
            ("spa_chunk, flags", offset_of!(Chunk, flags)),
        ];
        let events = [
            ("state_changed", offset_of!(StreamEvents, state_changed)),
            ("param_changed", offset_of!(StreamEvents, param_changed)),
            ("remove_buffer", offset_of!(StreamEvents, remove_buffer)),
            ("process", offset_of!(StreamEvents, process)),
            ("command", size_of::<StreamEvents>()),
        ];
        let mut claims = Vec::from_iter(CONSTANTS.iter().map(|(name, n)| format!("{name} == {n}")));
        claims.extend(sizes.map(|(name, n)| format!("sizeof(struct {name}) == {n}")));
        claims.extend(offsets.map(|(field, n)| format!("offsetof(struct {field}) == {n}")));
        claims.extend(
            events.map(|(name, n)| format!("offsetof(struct pw_stream_events, {name}) == {n}")),
        );
        let mut source =
            "#include <pipewire/pipewire.h>\n#include <spa/param/video/format-utils.h>\n"
                .to_owned();
        for claim in claims {
            source += &format!("_Static_assert({claim}, \"{claim}\");\n");
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, source).unwrap();
        let script = "cc -fsyntax-only $(pkg-config --cflags libpipewire-0.3) -x c \"$0\"";
        let mut compiler = Command::new("sh");
        let output = compiler
            .args(["-c", script])
            .arg(file.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "this needs libpipewire-0.3-dev, which scripts/test installs: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}
