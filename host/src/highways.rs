//! The schedule `highways`.

use pathsim_kernels::{Batch, Kernel};

use crate::{Delivery, Settings, plain};

pub(crate) fn supports(_kernel: Kernel) -> bool {
    false
}

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    plain::concurrent(batch, settings, delivery);
}
