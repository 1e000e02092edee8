//! MP4, WebM and GIF keep the edges of the picture, and the ends of the clip.

use crate::rig::counter::words;
use crate::rig::image::Image;
use crate::rig::process::Desk;

fn assert_close(found: [u8; 3], wanted: u8, what: &str) {
    let is_close = found.iter().all(|channel| channel.abs_diff(wanted) < 30);
    assert!(is_close, "{what}: {found:?} is not {wanted}");
}

#[test]
fn the_last_row_and_column_of_an_odd_picture_are_kept() {
    let desk = Desk::new();
    for (width, height, codec) in [
        (33, 21, "mjpeg -q:v 1 -pix_fmt yuvj420p"),
        (32, 21, "zmbv -pix_fmt bgr0"),
        (1, 1, "rawvideo -pix_fmt bgr24"),
    ] {
        let shade = |x, y| {
            if x >= width - 1 || y >= height - 1 {
                240
            } else {
                100
            }
        };
        desk.write(
            "in.ppm",
            Image::from_fn(width, height, |x, y| [shade(x, y); 3]).to_ppm(),
        );
        desk.run(&format!("ffmpeg -v error -y -i in.ppm -c:v {codec} in.avi"))
            .ok();
        for name in ["out.mp4", "out.webm", "out.gif"] {
            desk.run(&format!("deskreel clip in.avi -fo {name}")).ok();
            let frame = desk.last_frame(name);
            assert!(frame.width - width < 2 && frame.height - height < 2);
            for (number, pixel) in frame.pixels.iter().enumerate() {
                let (x, y) = (number % frame.width, number / frame.width);
                assert_close(*pixel, shade(x, y), &format!("{codec}, {name}, {x},{y}"));
            }
        }
    }
}

#[test]
fn the_first_and_the_last_picture_are_kept_at_any_rate() {
    let desk = Desk::new();
    for (fps, frames, names) in [
        ("60", 14, "out.mp4 out.webm out.gif"),
        ("30", 9, "out.gif"),
        ("240", 3, "out.gif"),
        ("0.5", 3, "out.mp4 out.webm out.gif"),
    ] {
        let shades = [vec![250], vec![128; frames - 2], vec![10]].concat();
        let bytes: Vec<u8> = shades
            .iter()
            .flat_map(|shade| [*shade; 16 * 16 * 3])
            .collect();
        desk.write("in.rgb", bytes);
        let input = format!("-f rawvideo -pix_fmt bgr24 -s 16x16 -r {fps} -i in.rgb");
        desk.run(&format!("ffmpeg -v error -y {input} -c:v rawvideo in.avi"))
            .ok();
        for name in words(names) {
            desk.run(&format!("deskreel clip in.avi -fo {name}")).ok();
            let (shown, what) = (desk.frames(name), format!("{name} at {fps}"));
            assert_close(shown[0].at(8, 8), 250, &what);
            assert_close(shown[shown.len() - 1].at(8, 8), 10, &what);
        }
    }
}
