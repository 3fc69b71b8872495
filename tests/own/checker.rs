//! The checker, as a function.

use pathsim::kernels::{Kernel, Options};
use pathsim::{check, register};

use crate::kernels::{Flaw, Gather, Tolls, register_all};

pub fn every_built_in_kernel_passes() {
    let mut options = Options::default();
    (options.iterations, options.ppr_epsilon) = (2, 1e-3);
    (options.walks, options.walk_length) = (6, 10);
    for &kernel in Kernel::ALL {
        check(kernel, &options).unwrap().assert_passed();
    }
}

pub fn sound_kernels_pass() {
    for kernel in register_all("gather") {
        let check = check(kernel.unwrap(), &Options::default()).unwrap();
        check.assert_passed();
        assert_eq!(check.cases.len(), 6);
        let mut doubts = check.doubts.iter();
        assert!(
            doubts.all(|doubt| doubt.contains("flow model")),
            "{check:?}"
        );
    }
}

pub fn each_usual_mistake_is_named() {
    for (flaw, words) in [
        (
            Flaw::FreeTargets,
            "`gather` goes to neighbours that it has not read",
        ),
        (Flaw::FreeWeights, "depends on an edge's weight"),
        (
            Flaw::FreeCells,
            "`gather` uses an array without going through the thread",
        ),
        (Flaw::FreeDegrees, "depends on a vertex's degree"),
        (Flaw::FreeVec, "If it looks them up in a Vec"),
        (Flaw::FreeDriver, "no thread reads that"),
        (Flaw::OneGrain, "star: the answer"),
        (Flaw::UndeclaredWeights, "with_weights"),
        (Flaw::UnpaidSetUp, "makes 2 arrays, but pays for clearing 1"),
        (Flaw::StaleSettings, "the option iterations"),
        (Flaw::LenientVerifier, "its verifier accepts"),
        (Flaw::Endless, "has not ended"),
    ] {
        let kernel = register(&format!("{flaw:?}").to_lowercase(), Gather(flaw)).unwrap();
        let faults = check(kernel, &Options::default()).unwrap().faults;
        assert!(faults.concat().contains(words), "{flaw:?}: {faults:?}");
    }
}

pub fn a_clash_of_names_is_refused() {
    let first = register("twice", Gather(Flaw::None)).unwrap();
    assert_eq!(register("twice", Gather(Flaw::None)).unwrap(), first);
    for refused in [
        register("twice", Gather(Flaw::FreeVec)),
        register("twice", Tolls),
        register("bfs", Tolls),
    ] {
        assert!(
            refused
                .unwrap_err()
                .to_string()
                .contains("already a kernel")
        );
    }
    assert!(register("a,b", Tolls).is_err());
}
