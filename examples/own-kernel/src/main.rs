//! The whole `pathsim` command line, with one more kernel.

mod spmv;

fn main() -> std::process::ExitCode {
    pathsim::cli::main_with([pathsim::register("spmv", spmv::Spmv)])
}
