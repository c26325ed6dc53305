//! Tests of the real `runner` binary, as a user meets it.

mod bad_input;
mod cells;
mod claims;
mod control;
mod exports;
mod gate;
mod held_out;
mod infer;
mod kept_files;
mod lab_data;
mod lab_files;
mod models;
mod populations;
mod predict;
mod published;
mod released;
mod released_api;
mod resume;
mod round_trip;
mod sandbox;
mod shards;
mod states;
mod sweep;
mod tutorial;
