//! `pathsim calibrate`.
