//! Graph kernels for pathsim, written once against a machine trait.
