//! Kernels from another crate: in the checker, the library and the command line.
//!
//! With [`AS_COMMAND`] set this program is that command line, so it has no test harness.

mod checker;
mod commands;
mod kernels;
#[allow(dead_code, reason = "the command line's tests use the rest")]
#[path = "../cli/sandbox.rs"]
mod sandbox;

use std::process::ExitCode;

const AS_COMMAND: &str = "OWN_TEST_AS_COMMAND";

macro_rules! tests {
    ($($test:path,)+) => { [$((stringify!($test), $test as fn())),+] };
}

fn main() -> ExitCode {
    if let Ok(name) = std::env::var(AS_COMMAND) {
        return pathsim::cli::main_with(kernels::register_all(&name));
    }
    let tests = tests![
        checker::every_built_in_kernel_passes,
        checker::sound_kernels_pass,
        checker::each_usual_mistake_is_named,
        checker::a_clash_of_names_is_refused,
        commands::a_kernel_works_by_name_everywhere,
        commands::options_are_checked_and_keep_their_profiles_apart,
        commands::a_rule_gets_the_batch_schedules,
        commands::a_sweep_never_mixes_two_builds,
        commands::a_panic_names_its_kernel_and_spoils_nothing,
    ];
    let mut arguments = std::env::args().skip(1);
    let filter = arguments.find(|word| !word.starts_with('-'));
    for (name, test) in tests {
        if filter.as_ref().is_none_or(|filter| name.contains(filter)) {
            test();
            println!("test {name} ... ok");
        }
    }
    ExitCode::SUCCESS
}
