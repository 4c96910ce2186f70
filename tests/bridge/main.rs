//! The real binary, on real sockets and pseudo-terminals. Needs Linux, for 127.0.0.0/8 and /proc.
#![allow(clippy::unwrap_used)]

mod broker;
mod commands;
mod day;
mod files;
mod groups;
mod http;
mod identity;
mod init;
mod inventories;
mod links;
mod makes;
mod manage;
mod networks;
mod process;
mod released;
mod removal;
mod strict_brokers;
mod support;
mod tls;
mod tools;
