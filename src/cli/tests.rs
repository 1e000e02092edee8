//! Holds the docs and the lower layers to the real command line.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser};

use super::Cli;
use crate::config::ConfigFile;

/// The README and the pages under docs, each with its text.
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

/// The text of the code blocks in `language`, from all pages.
fn blocks(language: &str) -> Vec<String> {
    let fence = format!("```{language}\n");
    let mut blocks = Vec::new();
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

/// The long flags of `command` and of all its subcommands, without their dashes.
fn long_flags(command: &clap::Command) -> Vec<&str> {
    let own = command.get_arguments().filter_map(clap::Arg::get_long);
    own.chain(command.get_subcommands().flat_map(long_flags))
        .collect()
}

/// The Rust files at or below `path`.
fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries
            .flat_map(|entry| rust_files(entry.unwrap().path()))
            .collect(),
        Err(_) if path.extension() == Some("rs".as_ref()) => vec![path],
        Err(_) => Vec::new(),
    }
}

/// Outside comments, a flag can only stand in a string, so the lines need no parsing.
#[test]
fn no_string_below_config_or_in_the_library_names_a_flag() {
    const MAY_NAME_FLAGS: [&str; 5] = ["cli", "doctor", "setup", "daemon", "config"];
    let command = Cli::command();
    let flags = long_flags(&command);
    // Of the short flags, only -o is advice; other programs' command lines have the rest.
    let names_flag = |line: &str| {
        let mut words = line.split(|c: char| !c.is_alphanumeric() && c != '-');
        line.contains(" -o ")
            || words.any(|word| {
                word.strip_prefix("--")
                    .is_some_and(|it| flags.contains(&it))
            })
    };
    assert!(names_flag("\"or use --max-size\"") && !names_flag("\"systemctl --user\""));

    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = rust_files(source.clone());
    files.retain(|file| !(MAY_NAME_FLAGS.iter()).any(|it| file.starts_with(source.join(it))));
    assert!(files.len() > 100);
    let mut found = Vec::new();
    for file in files {
        for line in fs::read_to_string(&file).unwrap().lines() {
            if !line.trim_start().starts_with("//") && names_flag(line) {
                found.push(format!("{}: {}", file.display(), line.trim()));
            }
        }
    }
    assert!(found.is_empty(), "use base::advice in {found:#?}");
}
