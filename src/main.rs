//! The `deskreel` command.

fn main() -> std::process::ExitCode {
    deskreel::run(std::env::args_os())
}
