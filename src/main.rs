//! The `simforest` command. Its code is in the library, which the Python package shares.

/// Runs the command with the arguments of the process.
fn main() -> std::process::ExitCode {
    simforest::cli::main(std::env::args_os()).into()
}
