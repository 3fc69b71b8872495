//! The schedule `highways`, after Mazloumi, Afarin and Gupta, "Expressway: Prioritizing Edges for
//! Distributed Evaluation of Graph Queries".
//!
//! A rule's highways are the arcs on best paths from and to the hubs. A query runs on them first,
//! which settles nearly every vertex. Then each vertex reached makes its offers on all its arcs.

mod find;
mod policy;
mod program;
mod selection;

pub use find::Highways;
pub(crate) use policy::HUBS;
pub use policy::{describe, hubs, is_past_peak, rule_of};
pub use program::{Trip, plan};
pub use selection::Selection;
