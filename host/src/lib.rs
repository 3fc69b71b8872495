//! The pathsim engine for batches of graph queries on real cores.
