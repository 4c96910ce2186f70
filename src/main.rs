//! Puts commercial displays on MQTT. `docs/architecture.md` is the map.

mod automation;
mod bacnet;
mod bridge;
mod cli;
mod config;
mod dialect;
mod display;
mod document;
mod fleet;
mod health;
mod home_assistant;
mod http;
mod line;
mod loader;
mod log;
mod manage;
mod modbus;
mod mqtt;
mod net;
mod points;
mod probe;
mod process;
mod profile;
mod simulator;
mod store;
mod supervisor;
#[cfg(test)]
mod testing;
mod topics;

fn main() -> std::process::ExitCode {
    cli::main()
}
