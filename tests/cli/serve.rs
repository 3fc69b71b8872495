//! `pathsim serve`.
