//! `pathsim explain`.
