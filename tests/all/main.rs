//! Tests of the library and the command from outside. They share one binary, which links once.

mod browser;
mod cases;
mod command;
mod common;
mod damage;
mod exact;
mod faults;
mod forests;
mod formats;
mod frontend;
mod input;
mod naive;
mod pages;
mod plans;
mod quality;
mod real_data;
mod refined;
mod released;
mod resume;
mod series;
mod serve;
mod server;
mod shards;
mod text;
mod vectors;
mod xjaccard;
