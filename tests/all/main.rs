//! These tests use the library and the command from outside. They share one binary, which links
//! once.
//!
//! `common` and `server` are helpers. `naive`, `exact`, `cosines` and `text_model` are slow,
//! obvious implementations that the index is held against. Each other module tests one topic.

mod browser;
mod cases;
mod command;
mod common;
mod compare;
mod cosines;
mod damage;
mod exact;
mod faults;
mod forests;
mod formats;
mod frontend;
mod input;
mod layers;
mod link_measures;
mod link_routes;
mod link_verbs;
mod measurements;
mod naive;
mod order;
mod pages;
mod plans;
mod quality;
mod real_data;
mod refined;
mod released;
mod resume;
mod rounds;
mod rows;
mod series;
mod serve;
mod server;
mod shards;
mod suggest;
mod text;
mod text_model;
mod updates;
mod vectors;
mod weights;
mod xjaccard;
