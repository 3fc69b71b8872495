//! The command line: parse, resolve, call, print.

fn main() -> std::process::ExitCode {
    pathsim::cli::main()
}
