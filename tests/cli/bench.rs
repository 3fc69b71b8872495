//! `pathsim bench`.
