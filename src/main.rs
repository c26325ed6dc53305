//! The `runner` command.

fn main() -> std::process::ExitCode {
    taboon::cli::main()
}
