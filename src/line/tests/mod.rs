//! A line and simulated displays, joined in made-up time.

mod commands;
mod faults;
mod polling;
mod power;
mod schedules;
mod world;
