//! Binary files whose columns have types: Parquet, and NumPy's arrays.

pub(super) mod npy;
pub(super) mod npz;
pub(super) mod parquet;
mod typed;
