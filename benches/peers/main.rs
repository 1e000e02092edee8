//! deskreel beside its peers, as whole processes on a private X server.
//!
//! `scripts/bench [WORD]...` runs the sections and scenes that the words name, or
//! all but the day and the soak. docs/performance.md has the method.

#[path = "../../tests/rig/mod.rs"]
mod rig;

mod broadcast;
mod chart;
mod daemon;
mod gnome;
mod hide;
mod history;
mod jpeg;
mod limit;
mod load;
mod lossless;
mod measure;
mod mp4;
mod office;
mod programs;
mod record;
mod scenes;
mod serve;
mod shot;
mod sizes;
mod sound;
mod wayland;
mod windows;
mod work;

use scenes::{Scene, SceneDisplay};

type Section = fn(&SceneDisplay, &[Scene]);

const SECTIONS: [(&str, Section); 28] = [
    ("work", work::cost),
    ("record", record::cost),
    ("mp4", mp4::cost),
    ("programs", programs::cost),
    ("load", load::all),
    ("jpeg", jpeg::speed),
    ("fidelity", jpeg::fidelity),
    ("limit", limit::work),
    ("shot", shot::speed),
    ("serve", serve::all),
    ("vnc", broadcast::vnc::cost),
    ("full-motion", broadcast::motion::cost),
    ("slow-link", broadcast::slow_link::delay),
    ("crowd", broadcast::crowd::cost),
    ("wayland", wayland::cost),
    ("lossless", lossless::cost),
    ("office", sizes::office),
    ("film", sizes::film),
    ("day", sizes::day),
    ("words", history::words::found),
    ("index", history::indexing::cost),
    ("search", history::months::speed),
    ("sound", sound::cost),
    ("opus", sound::opus_size),
    ("hide", hide::cost),
    ("daemon", daemon::cost),
    ("everything", daemon::with_everything),
    ("soak", daemon::soak),
];

fn main() {
    let words: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    // For `scripts/desktops bench`, whose tree has GNOME and no X server.
    if words == ["gnome"] {
        return gnome::cost();
    }
    let named = |name: &str| words.iter().any(|word| word == name);
    let mut scenes: Vec<_> = Scene::ALL
        .into_iter()
        .filter(|scene| named(scene.name()))
        .collect();
    // For `scripts/windows bench`, whose tree has Wine.
    let on_windows: (&str, Section) = ("windows", windows::cost);
    let mut sections: Vec<_> = SECTIONS
        .into_iter()
        .chain([on_windows])
        .filter(|(name, _)| named(name))
        .collect();
    if scenes.len() + sections.len() < words.len() {
        let (sections, scenes) = (SECTIONS.map(|(name, _)| name), Scene::ALL.map(Scene::name));
        eprintln!("the sections are {sections:?}, and the scenes {scenes:?}");
        std::process::exit(2);
    }
    if scenes.is_empty() {
        scenes = Scene::ALL.into();
    }
    if sections.is_empty() {
        sections = SECTIONS
            .into_iter()
            .filter(|(name, _)| !["day", "soak"].contains(name))
            .collect();
    }
    let display = SceneDisplay::new();
    for (name, section) in sections {
        println!("\n## {name}\n");
        section(&display, &scenes);
    }
}
