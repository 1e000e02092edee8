//! Other programs' files: whole ones are complete, and what we do not read is named.

use crate::rig::counter::words;
use crate::rig::process::Desk;

fn chunk(id: &[u8], payload: &[u8]) -> Vec<u8> {
    [id, &(payload.len() as u32).to_le_bytes(), payload].concat()
}

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(*bytes[at..].first_chunk().unwrap())
}

/// `file` with a RIFF that ends where it does.
fn closed(mut file: Vec<u8>) -> Vec<u8> {
    let length = file.len() as u32 - 8;
    file[4..8].copy_from_slice(&length.to_le_bytes());
    file
}

fn problems(desk: &Desk, file: &[u8]) -> String {
    desk.write("file.avi", file);
    desk.info("file.avi")["problems"].to_string()
}

#[test]
fn padding_after_a_whole_file_is_no_problem_and_a_cut_is_one() {
    let desk = Desk::new();
    desk.counter(
        (16, 16),
        10,
        20,
        &words("-f lavfi -i sine=d=2 -c:v mpeg4 ffmpeg.avi"),
    );
    desk.run(
        "gst-launch-1.0 videotestsrc num-buffers=9 ! jpegenc ! avimux ! filesink location=gst.avi",
    )
    .ok();
    for name in ["ffmpeg.avi", "gst.avi"] {
        let whole = desk.read(name);
        for padding in [
            vec![],
            vec![0],
            vec![0; 5000],
            chunk(b"JUNK", &[7; 100]),
            b"TAG\x01 a title".to_vec(),
        ] {
            assert_eq!(
                problems(&desk, &[&whole[..], &padding].concat()),
                "[]",
                "{name}"
            );
        }
        assert_eq!(
            problems(&desk, &closed([&whole[..], &[0; 512]].concat())),
            "[]"
        );

        let more = [&whole[..], &chunk(b"00dc", &[1; 10])].concat();
        let mut wiped = whole.clone();
        wiped[whole.len() * 9 / 10..].fill(0);
        for unfinished in [
            &whole[..whole.len() - 20],
            &more,
            &more[..more.len() - 4],
            &wiped,
        ] {
            assert_ne!(problems(&desk, unfinished), "[]", "{name}");
        }
    }
}

#[test]
fn a_full_opendml_index_needs_no_full_legacy_one() {
    let desk = Desk::new();
    desk.run("deskreel record --source demo --scale 5% --every-frame -d 0.3s -o ours.avi")
        .ok();
    let ours = desk.read("ours.avi");
    let mut theirs = ours.clone();
    let software = memchr::memmem::find(&theirs, b"deskreel ").unwrap();
    theirs[software..software + 8].copy_from_slice(b"somebody");
    let index = memchr::memmem::rfind(&ours, b"idx1").unwrap();
    assert!(u32_at(&ours, index + 4) > 32);
    let stub = chunk(b"idx1", &ours[index + 8..][..32]);

    assert_eq!(
        problems(&desk, &closed([&theirs[..index], &stub].concat())),
        "[]"
    );
    assert_eq!(problems(&desk, &closed(theirs[..index].to_vec())), "[]");
    assert!(problems(&desk, &closed([&ours[..index], &stub].concat())).contains("does not list"));
}

#[test]
fn clip_names_what_it_does_not_read() {
    let desk = Desk::new();
    for (options, name) in [
        ("-c:v zmbv -pix_fmt pal8", "8-bit ZMBV"),
        ("-c:v zmbv -pix_fmt rgb555le", "15-bit ZMBV"),
        ("-c:v zmbv -pix_fmt rgb565le", "16-bit ZMBV"),
        ("-c:v ljpeg -pix_fmt bgr24", "lossless JPEG"),
        ("-c:v ffv1", "ffv1"),
        (
            "-vf split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1 -c:v rawvideo",
            "changes of palette",
        ),
    ] {
        desk.counter((16, 16), 10, 5, &words(&format!("{options} in.avi")));
        // FFmpeg will not itself call lossless JPEG by the tag that some cameras do.
        desk.shell("LC_ALL=C sed -i s/LJPG/MJPG/g in.avi").ok();
        // JPEGs of any kind are copied into an AVI as they are.
        let outputs = ["--at 0.3s -o out.png", "-o out.avi"];
        for output in &outputs[..if name.contains("JPEG") { 1 } else { 2 }] {
            desk.run(&format!("deskreel clip in.avi {output}"))
                .failed(1, &[name, "use FFmpeg"]);
        }
    }
    assert_eq!(desk.files(), ["counter.rgb", "in.avi"]);
}
