//! Our files as FFmpeg, GStreamer, mpv and VLC see them.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;

use super::image::Image;
use super::process::{Desk, run, unprivileged};
use super::pulse::RATE;
use super::wait_until;
use super::xvfb::Xvfb;

/// What a player made of a file.
#[derive(Debug)]
pub struct Played {
    /// When it showed its last picture, in seconds.
    pub last_time: f64,
    pub last: Image,
}

/// A file's first video stream, by `ffprobe`.
#[derive(Debug)]
pub struct Probe {
    pub codec: String,
    pub pixel_format: String,
    pub width: usize,
    pub height: usize,
    pub duration: f64,
    /// The slot, the size and the keyframe mark of each real frame.
    pub packets: Vec<(u64, usize, bool)>,
    /// Where the bytes of each of those begin in the file.
    pub positions: Vec<usize>,
}

impl Probe {
    /// The frame numbers that hold a picture.
    pub fn slots(&self) -> Vec<u64> {
        self.packets.iter().map(|packet| packet.0).collect()
    }
}

const STRICT_FFMPEG: &str = "ffmpeg -nostdin -v error -err_detect explode -xerror";

impl Desk {
    /// Asks `ffprobe` about a file.
    #[track_caller]
    pub fn probe(&self, name: &str) -> Probe {
        let show = "-select_streams v:0 -show_streams -show_format -show_packets -of json";
        let found = self
            .run(&format!("ffprobe -v error {show} {name}"))
            .ok()
            .json();
        let stream = &found["streams"][0];
        let packets = found["packets"].as_array().unwrap().iter().map(|packet| {
            let size = packet["size"].as_str().unwrap().parse().unwrap();
            let is_key = packet["flags"].as_str().unwrap().starts_with('K');
            (packet["dts"].as_u64().unwrap_or(0), size, is_key)
        });
        let positions = found["packets"].as_array().unwrap().iter();
        let positions = positions.filter_map(|packet| packet["pos"].as_str()?.parse().ok());
        let codec = (stream["codec_name"].as_str()).or(stream["codec_tag_string"].as_str());
        Probe {
            codec: codec.unwrap().to_owned(),
            pixel_format: stream["pix_fmt"].as_str().unwrap_or("").to_owned(),
            width: stream["width"].as_u64().unwrap() as usize,
            height: stream["height"].as_u64().unwrap() as usize,
            duration: found["format"]["duration"]
                .as_str()
                .map_or(0.0, |d| d.parse().unwrap()),
            packets: packets.collect(),
            positions: positions.collect(),
        }
    }

    /// Every real frame, decoded without a complaint by FFmpeg, or for tiles by JavaScript.
    #[track_caller]
    pub fn frames(&self, name: &str) -> Vec<Image> {
        if self.has_tiles(name) {
            return self.tile_frames(name);
        }
        let Probe { width, height, .. } = self.probe(name);
        let output = "-fps_mode passthrough -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24";
        let decoded = self
            .run(&format!("{STRICT_FFMPEG} -i {name} {output} -f rawvideo -"))
            .ok();
        assert_eq!(decoded.stderr, "");
        let frames = decoded.stdout.chunks(width * height * 3);
        frames
            .map(|bytes| Image::from_rgb(width, height, bytes))
            .collect()
    }

    /// The last stored picture, decoded by FFmpeg.
    #[track_caller]
    pub fn last_frame(&self, name: &str) -> Image {
        self.frames(name).pop().unwrap()
    }

    /// The last picture so far of a file that is being written, unless FFmpeg caught it mid-write.
    pub fn newest_frame(&self, name: &str) -> Option<Image> {
        let line = format!(
            "ffmpeg -nostdin -v error -y -i {name} -fps_mode passthrough -update 1 newest.ppm"
        );
        let is_decoded = self.run(&line).code == Some(0);
        is_decoded.then(|| Image::from_ppm(&self.read("newest.ppm")))
    }

    /// A still picture, decoded by ImageMagick without a complaint.
    #[track_caller]
    pub fn magick(&self, name: &str) -> Image {
        let line = format!("convert -regard-warnings {name} -strip -depth 8 ppm:-");
        Image::from_ppm(&self.run(&line).ok().stdout)
    }

    /// Asserts that all of a file decodes without a complaint, as for [`Desk::frames`].
    #[track_caller]
    pub fn assert_decodes(&self, name: &str) {
        if self.has_tiles(name) {
            return assert!(!self.tile_frames(name).is_empty());
        }
        assert_eq!(
            self.run(&format!("{STRICT_FFMPEG} -i {name} -f null -"))
                .ok()
                .stderr,
            ""
        );
    }

    /// Plays a file to its end in GStreamer.
    #[track_caller]
    pub fn gstreamer(&self, name: &str) -> Played {
        let scratch = Desk::new();
        let (input, output) = (self.path(name), "multifilesink location=last.png");
        let pipeline = "decodebin ! identity silent=false ! videoconvert ! video/x-raw,format=RGB ! pngenc compression-level=0";
        let line = format!(
            "gst-launch-1.0 -v filesrc location={} ! {pipeline} ! {output}",
            input.display()
        );
        let log = scratch.run(&line).ok().text();
        let time = log
            .rsplit("pts: ")
            .next()
            .unwrap()
            .split(',')
            .next()
            .unwrap();
        let last_time = time
            .split(':')
            .fold(0.0, |sum, part| sum * 60.0 + part.parse::<f64>().unwrap());
        Played {
            last_time,
            last: scratch.last_frame("last.png"),
        }
    }

    /// Plays a file in mpv, from `start` seconds on.
    #[track_caller]
    pub fn mpv(&self, name: &str, start: f64) -> Played {
        let scratch = Desk::new();
        let output = "--vo=image --vo-image-format=png --vo-image-png-compression=0 --ao=null";
        let seek = if start > 0.0 {
            format!("--start={start}")
        } else {
            String::new()
        };
        let line = format!("mpv --no-config --untimed {output} {seek} --vf=showinfo");
        let line = format!("{line} --msg-level=ffmpeg=v {}", self.path(name).display());
        let log = scratch.run(&line).ok().text();
        let time = log
            .rsplit("pts_time:")
            .next()
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap();
        Played {
            last_time: time.parse().unwrap(),
            last: scratch.last_frame(scratch.files().last().unwrap()),
        }
    }

    /// A directory that VLC's user may write to, with the file as `in.avi`.
    fn open_copy(&self, name: &str) -> Desk {
        let scratch = Desk::new();
        let input = scratch.path("in.avi");
        std::fs::copy(self.path(name), &input).unwrap();
        for (path, mode) in [(scratch.directory(), 0o777), (&input, 0o644)] {
            std::fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        }
        scratch
    }

    /// The sound that each player outputs when it seeks to `start` seconds and plays to the end.
    #[track_caller]
    pub fn sound_played_from(&self, name: &str, start: f64) -> [(&'static str, Vec<i16>); 4] {
        let (scratch, vlc) = (self.open_copy(name), vlc_line("in.avi"));
        for line in [
            format!("ffmpeg -v error -ss {start} -i in.avi FFmpeg.wav"),
            format!(
                "mpv --no-config --vo=null --untimed --hr-seek=yes --start={start} \
                --ao=pcm --ao-pcm-file=mpv.wav in.avi"
            ),
            format!(
                "{vlc} --start-time {start} --no-sout-video \
                --sout #std{{access=file,mux=wav,dst=VLC.wav}} vlc://quit"
            ),
        ] {
            scratch.run(&line).ok();
        }
        let gstreamer = format!("gst-play-1.0 --no-interactive --start-position {start} in.avi");
        // Bare samples: `wavenc` would count those that the seek takes out of the file again.
        let samples = format!("capsfilter caps=audio/x-raw,format=S16LE,channels=2,rate={RATE}");
        // In real time, or it may reach the end before it seeks.
        let sink = format!("--audiosink={samples} ! filesink sync=true location=samples");
        run(scratch
            .command(&gstreamer)
            .args(["--videosink=fakesink", &sink]))
        .ok();
        let wrap = format!("ffmpeg -v error -f s16le -ac 2 -ar {RATE} -i samples GStreamer.wav");
        scratch.run(&wrap).ok();
        ["FFmpeg", "mpv", "VLC", "GStreamer"]
            .map(|player| (player, scratch.sound(&format!("{player}.wav"))))
    }

    /// Plays the file in a real window until that shows `picture`, and returns the
    /// time that VLC gives the last frame that it lists: for MJPEG, the last but one.
    #[track_caller]
    pub fn vlc(&self, name: &str, picture: &Image, decibels: f64) -> f64 {
        let scratch = self.open_copy(name);
        wait_for_vlc_to_show(scratch.path("in.avi").to_str().unwrap(), picture, decibels);

        let vlc = vlc_line("in.avi");
        let log = scratch
            .run(&format!("{vlc} --sout #stats{{output=times}} vlc://quit"))
            .ok()
            .stderr;
        assert!(log.contains("using demux module \"avi\""), "{log}");
        assert!(!log.contains("broken or missing index"), "{log}");
        let times = String::from_utf8(scratch.read("times")).unwrap();
        let micros = times
            .split("total_duration:")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        micros.parse::<f64>().unwrap() / 1e6
    }
}

fn vlc_line(input: &str) -> String {
    let user = unprivileged();
    format!("{user} env HOME=. vlc -I dummy -vv --no-dbus {input}")
}

/// Plays a file or an address in a real window until that shows `picture`.
#[track_caller]
pub fn wait_for_vlc_to_show(input: &str, picture: &Image, decibels: f64) {
    let xvfb = Xvfb::new(picture.width, picture.height);
    let (desk, output) = (xvfb.desk(), "--vout xcb_x11 --no-osd --play-and-pause");
    // On a busy machine it would leave out late pictures, the last among them.
    let patient = "--no-drop-late-frames --no-skip-frames --no-avcodec-hurry-up";
    let _player = desk.start(&format!("{} {output} {patient}", vlc_line(input)));
    wait_until("VLC to show the picture", || {
        xvfb.screen().psnr(picture) >= decibels
    });
}
