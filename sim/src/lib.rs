//! Timing models of migratory-thread machines for pathsim.
