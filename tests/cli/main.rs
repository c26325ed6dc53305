//! Tests of the real `runner` binary, as a user meets it.

mod bad_input;
mod claims;
mod gate;
mod infer;
mod kept_files;
mod lab_data;
mod lab_files;
mod models;
mod predict;
mod published;
mod released;
mod resume;
mod round_trip;
mod sandbox;
mod shards;
mod states;
mod sweep;
mod tutorial;
