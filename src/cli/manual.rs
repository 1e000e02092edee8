//! `deskreel man`, and the tests that hold the written manual to the real commands.

use std::path::PathBuf;

use anyhow::Context;
use clap::CommandFactory;

use super::{Cli, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// Where to put them, such as ~/.local/share/man/man1
    directory: PathBuf,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let written = std::fs::create_dir_all(&args.directory)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), &args.directory));
    written.with_context(|| format!("cannot write to {}", args.directory.display()))?;
    terminal::output_path(&args.directory)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs;
    use std::path::Path;

    use clap::Parser;

    use super::*;
    use crate::config::ConfigFile;

    fn pages() -> Vec<(PathBuf, String)> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let paths = fs::read_dir(root.join("docs"))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let paths = paths
            .filter(|path| path.extension().unwrap() == "md")
            .chain([root.join("README.md")]);
        paths
            .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
            .collect()
    }

    fn blocks(language: &str) -> Vec<String> {
        let (fence, mut blocks) = (format!("```{language}\n"), Vec::new());
        for (_, text) in pages() {
            blocks.extend(
                text.split(&fence)
                    .skip(1)
                    .map(|rest| rest.split("```").next().unwrap().to_owned()),
            );
        }
        blocks
    }

    #[test]
    fn every_command_and_config_in_the_docs_is_valid() {
        let script = blocks("sh").concat().replace("\\\n", "");
        let commands: Vec<_> = script
            .lines()
            .filter(|line| line.starts_with("deskreel "))
            .collect();
        assert!(commands.len() > 20);
        for line in commands {
            let command = line
                .split(['#', '|', '&', '>'])
                .next()
                .unwrap()
                .replace("\"$(slurp)\"", "9x9+0+0");
            let parts = command.split('"').enumerate();
            let words = parts.flat_map(|(n, part)| {
                if n % 2 == 1 {
                    vec![part]
                } else {
                    part.split_whitespace().collect()
                }
            });
            Cli::try_parse_from(words)
                .map_err(|error| format!("{line}: {error}"))
                .unwrap();
        }
        assert!(!blocks("toml").is_empty());
        for config in blocks("toml") {
            let file = tempfile::NamedTempFile::new().unwrap();
            fs::write(&file, config).unwrap();
            ConfigFile::new(Some(file.path())).load().unwrap();
        }
    }

    #[test]
    fn every_link_in_the_docs_leads_to_a_file_and_a_heading() {
        for (page, text) in pages() {
            let links = text
                .split("](")
                .skip(1)
                .map(|rest| rest.split(')').next().unwrap());
            for link in links.filter(|link| !link.starts_with("https://")) {
                let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
                let target = if name.is_empty() {
                    page.clone()
                } else {
                    page.with_file_name(name)
                };
                let text = String::from_utf8_lossy(&fs::read(target).expect(link)).to_lowercase();
                let slug = |line: &str| {
                    line.replace(|c: char| c.is_ascii_punctuation() && c != '-', "")
                        .trim()
                        .replace(' ', "-")
                };
                let mut headings = text.lines().filter(|line| line.starts_with('#')).map(slug);
                assert!(
                    anchor.is_empty() || headings.any(|heading| heading == anchor),
                    "{link}"
                );
            }
        }
    }
}
