//! The Modbus TCP front, for controllers, PLCs and gateways.

mod frame;
mod list;
mod registers;
mod repeats;
mod server;

pub use list::register_list;
pub use server::start;
