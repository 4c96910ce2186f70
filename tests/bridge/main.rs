//! The real binary, on real sockets and pseudo-terminals. Needs Linux, for 127.0.0.0/8 and /proc.
#![allow(clippy::unwrap_used)]

mod broker;
mod commands;
mod files;
mod ghosts;
mod groups;
mod http;
mod links;
mod process;
mod support;
mod tls;
mod tools;
