//! `pathsim cache`.
