//! GraphTune's chunks.
