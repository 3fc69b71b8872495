//! The command line, run as a user runs it.

mod analyze;
mod bench;
mod cache;
mod calibrate;
mod cluster;
mod compare;
mod design;
mod explain;
mod graph;
mod intervals;
mod machine;
mod micro;
mod outside;
mod query;
mod report;
mod run;
mod sandbox;
mod scaling;
mod serve;
mod sweep;
mod validate;
