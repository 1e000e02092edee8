//! The chart of docs/performance.md.

const PROGRAMS: [(&str, &str); 3] = [
    ("deskreel", "#0b7a55"),
    ("FFmpeg", "#6b7280"),
    ("GStreamer", "#b6bcc6"),
];
const LEFT: usize = 80;
const ROW: usize = 62;

/// Draws each scene's shares of a core, in the order of [`PROGRAMS`].
pub fn save(scenes: &[(&str, [f64; 3])]) {
    let most = scenes.iter().flat_map(|scene| scene.1).fold(0.0, f64::max);
    let height = 44 + ROW * scenes.len();
    let mut lines = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="640" height="{height}" font-family="sans-serif" font-size="12">"#),
        format!(r#"<rect width="640" height="{height}" fill="white"/>"#),
        r#"<text x="12" y="22" font-weight="bold">CPU to record 1080p at 30 fps, as a share of one core</text>"#.to_owned(),
    ];
    for (top, (scene, shares)) in (38..).step_by(ROW).zip(scenes) {
        lines.push(format!(r#"<text x="12" y="{}">{scene}</text>"#, top + 28));
        for ((y, share), (program, colour)) in (top..).step_by(16).zip(shares).zip(PROGRAMS) {
            let (width, percent) = ((430.0 * share / most).ceil() as usize, 100.0 * share);
            lines.push(format!(
                r#"<rect x="{LEFT}" y="{y}" width="{width}" height="14" fill="{colour}"/>"#
            ));
            lines.push(format!(
                r#"<text x="{}" y="{}">{program} {percent:.1}%</text>"#,
                LEFT + width + 6,
                y + 11
            ));
        }
    }
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/cost.svg");
    std::fs::write(path, lines.join("\n") + "\n</svg>\n").unwrap();
    println!("\nThe chart is {path}");
}
