//! Batches of graph queries across processes for pathsim, on timely dataflow.
