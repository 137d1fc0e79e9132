//! The `simforest` command.

fn main() -> std::process::ExitCode {
    simforest::cli::main(std::env::args_os()).into()
}
