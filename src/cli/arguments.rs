//! What holds for the arguments of every subcommand.

use std::any::TypeId;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, ArgMatches, Command, Id};

use crate::config::units;

/// The help of `--config`, for the commands that read the daemon's file.
pub const CONFIG_HELP: &str = if cfg!(windows) {
    r"The daemon's config file [default: %APPDATA%\deskreel\config.toml, if it exists]"
} else {
    "The daemon's config file [default: ~/.config/deskreel/config.toml, if it exists]"
};

/// Makes each path argument expand `~`, which a shell leaves alone in quotes and after `=`.
pub fn expanding_home(command: Command) -> Command {
    let expand = |arg: Arg| match arg.get_value_parser().type_id() == TypeId::of::<PathBuf>() {
        true => arg.value_parser(PathBufValueParser::new().try_map(units::with_home)),
        false => arg,
    };
    command.mut_args(expand).mut_subcommands(expanding_home)
}

/// A warning that the value of `flag`, such as `1.000`, may be meant otherwise than it was read.
pub struct FlagWarning {
    pub flag: String,
    pub sentence: String,
}

/// The warnings about the subcommand's flags.
pub fn warnings(matches: &ArgMatches) -> Vec<FlagWarning> {
    let Some((_, matches)) = matches.subcommand() else {
        return Vec::new();
    };
    let warning = |id: &Id| {
        let mut values = matches.try_get_raw(id.as_str()).ok()??;
        let name = id.as_str().replace('_', "-");
        Some(FlagWarning {
            sentence: values.find_map(|text| units::warning_for(&name, text.to_str()?))?,
            flag: format!("--{name}"),
        })
    };
    matches.ids().filter_map(warning).collect()
}

/// The message for `error`. It repeats the warning about each flag that it names, since a misread
/// value may be the cause.
pub fn error_message(error: &anyhow::Error, warnings: &[FlagWarning]) -> String {
    let mut message = format!("{error:#}");
    for warning in warnings {
        if message.contains(&warning.flag) {
            message = format!("{message}; {}", warning.sentence);
        }
    }
    message
}
