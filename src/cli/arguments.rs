//! What holds for the arguments of every subcommand.

use std::any::TypeId;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, ArgMatches, Command, Id};

use crate::config::units;

/// Makes each path argument expand `~`, which a shell leaves alone in quotes and after `=`.
pub fn expanding_home(command: Command) -> Command {
    let expand = |arg: Arg| match arg.get_value_parser().type_id() == TypeId::of::<PathBuf>() {
        true => arg.value_parser(PathBufValueParser::new().try_map(units::with_home)),
        false => arg,
    };
    command.mut_args(expand).mut_subcommands(expanding_home)
}

/// A value such as `1.000`, which was read in one of two ways.
pub struct Doubt {
    pub flag: String,
    pub sentence: String,
}

pub fn doubts(matches: &ArgMatches) -> Vec<Doubt> {
    let Some((_, matches)) = matches.subcommand() else {
        return Vec::new();
    };
    let doubt = |id: &Id| {
        let mut values = matches.try_get_raw(id.as_str()).ok()??;
        let name = id.as_str().replace('_', "-");
        Some(Doubt {
            sentence: values.find_map(|text| units::doubt_about(&name, text.to_str()?))?,
            flag: format!("--{name}"),
        })
    };
    matches.ids().filter_map(doubt).collect()
}

/// The text of `error`, and the doubts about the flags that it blames.
pub fn explained(error: &anyhow::Error, doubts: &[Doubt]) -> String {
    let mut text = format!("{error:#}");
    for doubt in doubts {
        if text.contains(&doubt.flag) {
            text = format!("{text}; {}", doubt.sentence);
        }
    }
    text
}
