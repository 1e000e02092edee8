//! Finding and loading the daemon's config file.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::daemon::Config;
use super::reader::Reader;
use crate::base::{files, text};

const MOST_BYTES: u64 = 1 << 20;

/// What is wrong with a file, a line for each mistake.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.join("\n"))]
pub struct ConfigError(Vec<String>);

/// Where the settings come from.
#[derive(Clone, Debug)]
pub struct ConfigFile {
    pub path: PathBuf,
    /// The usual file need not exist; one that the user named must.
    is_optional: bool,
}

impl ConfigFile {
    pub fn new(named: Option<&Path>) -> Self {
        let usual = || {
            dirs::config_dir()
                .unwrap_or_default()
                .join("deskreel/config.toml")
        };
        let path = named.map_or_else(usual, Path::to_owned);
        Self {
            path: std::path::absolute(&path).unwrap_or(path),
            is_optional: named.is_none(),
        }
    }

    /// The file's settings, or the defaults if there is none.
    pub fn load(&self) -> Result<Config, ConfigError> {
        Ok(self.read()?.unwrap_or_else(Config::defaults))
    }

    /// `None` if the usual file does not exist, or if a pipe or a device gives nothing.
    pub fn read(&self) -> Result<Option<Config>, ConfigError> {
        let failed =
            |problem: String| ConfigError(vec![format!("{}: {problem}", self.path.display())]);
        let mut bytes = Vec::new();
        match File::open(&self.path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                // Such a link says that there is a file, on a disk that is not there now.
                return match files::dangling_link(&self.path) {
                    Some(link) => Err(failed(format!(
                        "cannot read it: the link {} leads nowhere; mend or remove that",
                        link.display()
                    ))),
                    None if self.is_optional => Ok(None),
                    None => Err(failed(format!("cannot read it: {error}"))),
                };
            }
            Err(error) => return Err(failed(format!("cannot read it: {error}"))),
            Ok(0) if !self.path.is_file() => return Ok(None),
            Ok(length) if length as u64 > MOST_BYTES => {
                return Err(failed(format!(
                    "it is larger than 1 MiB ({MOST_BYTES} bytes), the limit for a config file; shorten it"
                )));
            }
            Ok(_) => {}
        }
        let text = text::decode(&bytes).filter(|text| !text.contains('\0'));
        let text =
            text.ok_or_else(|| failed("its encoding is unknown; save it as UTF-8".to_owned()))?;
        let directory = self.path.parent().unwrap_or(Path::new("/"));
        parse(&text.replace("\r\n", "\n").replace('\r', "\n"), directory)
            .map(Some)
            .map_err(|mistakes| {
                let place =
                    |(line, problem)| format!("{}, line {line}: {problem}", self.path.display());
                ConfigError(mistakes.into_iter().map(place).collect())
            })
    }
}

pub fn parse(text: &str, directory: &Path) -> Result<Config, Vec<(usize, String)>> {
    let text = super::pasted::tidy(text);
    let mut reader = Reader::new(&text).map_err(|mistake| vec![mistake])?;
    let config = Config::read(&mut reader, directory);
    let mistakes = reader.finish();
    config.filter(|_| mistakes.is_empty()).ok_or(mistakes)
}

impl Config {
    pub fn defaults() -> Self {
        parse("", Path::new("/")).expect("the defaults are valid")
    }
}

/// The JSON Schema of the file, for editors.
pub fn schema() -> serde_json::Value {
    let mut reader = Reader::new("").expect("nothing is valid TOML");
    Config::read(&mut reader, Path::new("/"));
    reader.schema()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mistakes(text: &str) -> Vec<String> {
        let found = parse(text, Path::new("/")).unwrap_err();
        found
            .into_iter()
            .map(|(line, problem)| format!("{line}: {problem}"))
            .collect()
    }

    #[test]
    fn the_shipped_schema_and_example_have_every_key() {
        let shipped: serde_json::Value =
            serde_json::from_str(include_str!("../../config/deskreel.schema.json")).unwrap();
        assert_eq!(
            shipped,
            schema(),
            "write it anew with `deskreel daemon --schema`"
        );

        let example = include_str!("../../config/deskreel.toml");
        assert_eq!(parse(example, Path::new("/")).unwrap().hotkeys.len(), 7);
        for (section, content) in shipped["properties"].as_object().unwrap() {
            let lines = example
                .split(&format!("\n[{section}]"))
                .nth(1)
                .unwrap()
                .split("\n[")
                .next()
                .unwrap();
            for key in content["properties"].as_object().unwrap().keys() {
                let is_shown = lines.lines().any(|line| {
                    line.trim_start_matches("# ")
                        .starts_with(&format!("{key} = "))
                });
                assert!(is_shown, "[{section}] {key}");
            }
        }
    }

    #[test]
    fn every_mistake_gets_its_line_its_key_and_the_nearest_spelling() {
        let text = "fps = 5\n[record]\nkeep_for = '7d'\ncodec = 'mjpg'\nfps = 0\nmask = []\n[hotkey]\n\
            [hotkeys]\nshot = 'F1'\nsave-replay = 'f1'\n[shot]\nformat = 'png'\nquality = 5\n[capture]\nmask = ['1x1+0+0', 'big']";
        let expected = [
            "1: fps: it belongs under a section such as [record]",
            "3: [record] keep_for: there is no such key; did you mean \"keep-for\"?",
            "4: [record] codec: \"mjpg\" is none of mjpeg, raw, zmbv; did you mean \"mjpeg\"?",
            "5: [record] fps: a frame rate is from",
            "6: [record] mask: there is no such key; it belongs under [capture]",
            "7: hotkey: there is no such section; did you mean [hotkeys]?",
            "10: [hotkeys] save-replay: F1 is already the key for shot",
            "13: [shot] quality: png takes no quality",
            "15: [capture] mask: \"big\": write a rectangle",
        ];
        let found = mistakes(text);
        assert!(
            found.len() == expected.len()
                && found.iter().zip(expected).all(|(a, b)| a.starts_with(b)),
            "{found:#?}"
        );
        assert!(mistakes("[record]\n\nsegment = 15m")[0].starts_with("3: segment = 15m: "));
        assert!(mistakes("[record]\nzzz = 1")[0].contains("the keys are autostart, "));
        assert!(mistakes("[record]\nkeep-size = 50")[0].contains("unit"));
    }

    #[test]
    fn files_as_people_save_them_mean_the_same() {
        let tidy = "[record]\ndirectory = \"/home/Видео и 写真\"\nkeep-size = \"50GB\"\nsegment = \"15m\"\nfps = 10\n\
            autostart = true\n[hotkeys]\ntoggle-record = \"Super+Shift+R\"\n";
        let loose = tidy
            .replace("50GB", "50 gb")
            .replace("Super+Shift+R", "super + shift + r")
            .replace("= 10", "= \"10\"");
        let windows = format!(
            "\u{FEFF}{}",
            loose.replace("15m", "15 min").replace('\n', "\r\n")
        );
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let directory = tempfile::tempdir().unwrap();
        let file = ConfigFile::new(Some(&directory.path().join("config.toml")));
        let load = |bytes: &[u8]| {
            std::fs::write(&file.path, bytes)
                .map(|()| file.load())
                .unwrap()
        };

        let expected = load(tidy.as_bytes()).unwrap();
        assert_eq!(expected.retention.bytes.unwrap().limit, 50_000_000_000);
        assert_eq!(load(windows.as_bytes()).unwrap(), expected);
        assert_eq!(load(&utf16).unwrap(), expected);
        assert!(
            load(b"# caf\xE9")
                .unwrap_err()
                .to_string()
                .contains("save it as UTF-8")
        );

        let place = |path: &str| {
            load(format!("[shot]\ndirectory = '{path}'").as_bytes())
                .unwrap()
                .shot
                .directory
        };
        assert_eq!(
            [place("~/a b"), place("$HOME/a b")],
            [(); 2].map(|()| dirs::home_dir().unwrap().join("a b"))
        );
        assert_eq!(place("shots"), directory.path().join("shots"));
    }
}
