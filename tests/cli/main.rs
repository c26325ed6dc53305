//! Tests of the real `runner` binary, as a user meets it.

mod bad_input;
mod gate;
mod infer;
mod models;
mod published;
mod resume;
mod sandbox;
mod shards;
mod sweep;
mod tutorial;
