//! The released items of the Rust library. The compiler is the test: it stops at an item that
//! has gone, or has another signature, or lacks a trait that it had.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use deskreel::{Codec, Error, Recorder, Screen};

const _: fn(std::env::ArgsOs) -> ExitCode = deskreel::run;
const _: fn([&'static str; 2]) -> ExitCode = deskreel::run;
const _: fn() -> Screen = Screen::primary;
const _: fn() -> Screen = Screen::demo;
const _: fn(&str) -> Screen = Screen::monitor;
const _: fn(&Screen, PathBuf) -> Result<(), Error> = Screen::screenshot;
const _: fn(&Screen, &'static str) -> Result<(), Error> = Screen::screenshot;
const _: fn(&Screen, &'static Path, Codec, u32) -> Result<Recorder, Error> = Screen::record;
const _: fn(Recorder) -> Result<(), Error> = Recorder::stop;

const fn is_error<T: std::error::Error + Send + Sync + 'static>() {}
const fn is_plain_value<T: Copy + Debug + Eq + Send + Sync>(_: T) {}
const fn is_shareable<T: Clone + Debug + Send + Sync>() {}
const fn is_sendable<T: Debug + Send>() {}

const _: () = {
    is_error::<Error>();
    is_plain_value(Codec::Mjpeg);
    is_plain_value(Codec::Zmbv);
    is_shareable::<Screen>();
    is_sendable::<Recorder>();
};
