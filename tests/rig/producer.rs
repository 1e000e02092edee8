//! A PipeWire node that does what Mutter does not: it pads its rows, offsets its
//! pixels, reports damage, and changes its size.
#![allow(unsafe_code)]

use std::io::Cursor;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::Duration;

use pipewire::loop_::Timeout;
use pipewire::spa::param::video::VideoFormat;
use pipewire::spa::pod::serialize::PodSerializer;
use pipewire::spa::pod::{Object, Pod, Property, Value};
use pipewire::spa::sys::*;
use pipewire::spa::utils::{Direction, Fraction, Id, Rectangle};
use pipewire::stream::{Stream, StreamBox, StreamFlags, StreamState};

use super::image::Image;

const OFFSET: usize = 52;
const PADDING: usize = 12;
const ROOM: i32 = 1 << 20;

/// A picture, and its damage as left, top, width and height.
pub type Showing = (Image, [u32; 4]);

fn pod(type_: u32, id: u32, properties: Vec<(u32, Value)>) -> Vec<u8> {
    let properties = properties
        .into_iter()
        .map(|(key, value)| Property::new(key, value))
        .collect();
    let object = Value::Object(Object {
        type_,
        id,
        properties,
    });
    PodSerializer::serialize(Cursor::new(Vec::new()), &object)
        .unwrap()
        .0
        .into_inner()
}

fn format(image: &Image) -> Vec<u8> {
    let (width, height) = (image.width as u32, image.height as u32);
    let properties = vec![
        (SPA_FORMAT_mediaType, Value::Id(Id(SPA_MEDIA_TYPE_video))),
        (
            SPA_FORMAT_mediaSubtype,
            Value::Id(Id(SPA_MEDIA_SUBTYPE_raw)),
        ),
        (
            SPA_FORMAT_VIDEO_format,
            Value::Id(Id(VideoFormat::RGBx.as_raw())),
        ),
        (
            SPA_FORMAT_VIDEO_size,
            Value::Rectangle(Rectangle { width, height }),
        ),
        (
            SPA_FORMAT_VIDEO_framerate,
            Value::Fraction(Fraction { num: 0, denom: 1 }),
        ),
    ];
    pod(SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat, properties)
}

fn ask_for_buffers(stream: &Stream) {
    let buffers = [
        (SPA_PARAM_BUFFERS_buffers, 4),
        (SPA_PARAM_BUFFERS_blocks, 1),
        (SPA_PARAM_BUFFERS_size, ROOM),
    ];
    let buffers = pod(
        SPA_TYPE_OBJECT_ParamBuffers,
        SPA_PARAM_Buffers,
        buffers.map(|(key, n)| (key, Value::Int(n))).into(),
    );
    let damage = vec![
        (SPA_PARAM_META_type, Value::Id(Id(SPA_META_VideoDamage))),
        (
            SPA_PARAM_META_size,
            Value::Int(size_of::<spa_meta_region>() as i32),
        ),
    ];
    let damage = pod(SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta, damage);
    stream
        .update_params(&mut [&buffers, &damage].map(|bytes| Pod::from_bytes(bytes).unwrap()))
        .unwrap();
}

fn send(stream: &Stream, (image, [x, y, width, height]): &Showing) -> Option<()> {
    // SAFETY: the buffer is ours until it is queued, and has the one mapped block of
    // `ROOM` bytes and the one region that `ask_for_buffers` asked for.
    unsafe {
        let raw = stream.dequeue_raw_buffer();
        let buffer = raw.as_ref()?.buffer;
        let (data, stride) = (&*(*buffer).datas, 4 * image.width + PADDING);
        let bytes = std::slice::from_raw_parts_mut(data.data.cast::<u8>(), ROOM as usize);
        bytes.fill(0x55);
        for (n, pixel) in image.pixels.iter().enumerate() {
            bytes[OFFSET + n / image.width * stride + n % image.width * 4..][..3]
                .copy_from_slice(pixel);
        }
        *data.chunk = spa_chunk {
            offset: OFFSET as u32,
            size: (stride * image.height) as u32,
            stride: stride as i32,
            flags: 0,
        };
        let region = (*spa_buffer_find_meta(buffer, SPA_META_VideoDamage))
            .data
            .cast::<spa_region>();
        *region = spa_region {
            position: spa_point {
                x: *x as i32,
                y: *y as i32,
            },
            size: spa_rectangle {
                width: *width,
                height: *height,
            },
        };
        stream.queue_raw_buffer(raw);
    }
    Some(())
}

/// Returns the node's id, and where to send what it shows next. It ends with that.
pub fn start(socket: &Path, first: Showing) -> (u32, Sender<Showing>) {
    let ((sender, pictures), (tell, node)) = (channel(), channel());
    let socket = UnixStream::connect(socket).unwrap();
    std::thread::spawn(move || run(socket, first, &pictures, tell));
    (node.recv().unwrap(), sender)
}

fn run(socket: UnixStream, mut showing: Showing, pictures: &Receiver<Showing>, tell: Sender<u32>) {
    let main = pipewire::main_loop::MainLoopBox::new(None).unwrap();
    let context = pipewire::context::ContextBox::new(main.loop_(), None).unwrap();
    let core = context.connect_fd(socket.into(), None).unwrap();
    let stream = StreamBox::new(
        &core,
        "test",
        pipewire::properties::properties! { "media.class" => "Video/Source" },
    )
    .unwrap();
    let listener = stream
        .add_local_listener::<()>()
        .param_changed(|stream, (), id, format| {
            if id == SPA_PARAM_Format && format.is_some() {
                ask_for_buffers(stream);
            }
        });
    let _listener = listener.register().unwrap();
    let flags = StreamFlags::DRIVER | StreamFlags::MAP_BUFFERS;
    stream
        .connect(
            Direction::Output,
            None,
            flags,
            &mut [Pod::from_bytes(&format(&showing.0)).unwrap()],
        )
        .unwrap();
    loop {
        main.loop_()
            .iterate(Timeout::Finite(Duration::from_millis(30)));
        match stream.state() {
            StreamState::Paused => drop(tell.send(stream.node_id())),
            StreamState::Streaming => drop(send(&stream, &showing)),
            _ => {}
        }
        match pictures.try_recv() {
            Ok(next) if next.0.width == showing.0.width => showing = next,
            Ok(next) => {
                stream
                    .update_params(&mut [Pod::from_bytes(&format(&next.0)).unwrap()])
                    .unwrap();
                showing = next;
            }
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return,
        }
    }
}
