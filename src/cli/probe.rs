//! `probe`: what is at one address.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::{CatalogueArgs, Failure};
use crate::config::duration;
use crate::probe::{self, Found, Search, addresses};

#[derive(clap::Args)]
pub struct Args {
    /// HOST, HOST:PORT, a serial device, or socket://HOST:PORT for a serial gateway
    address: String,
    /// Try this baud rate alone
    #[arg(long)]
    baud: Option<u32>,
    #[command(flatten)]
    search: SearchArgs,
}

#[derive(clap::Args)]
pub struct SearchArgs {
    /// The addresses to try on a chain, such as 1-16 [default: 1, and for Samsung 0 too]
    #[arg(long, value_name = "RANGE", value_parser = addresses)]
    addresses: Option<RangeInclusive<u8>>,
    /// How long to wait for each reply
    #[arg(long, default_value = "700ms", value_parser = duration)]
    timeout: Duration,
    #[command(flatten)]
    catalogue: CatalogueArgs,
}

impl SearchArgs {
    pub fn search(&self) -> Result<Search, Failure> {
        Ok(Search { catalogue: self.catalogue.load()?, addresses: self.addresses.clone(), timeout: self.timeout })
    }
}

pub async fn run(args: Args) -> Result<(), Failure> {
    let search = args.search.search()?;
    let found = find(&search, &args.address, args.baud).await?;
    if search.addresses.is_none() && found.iter().any(|display| !display.link.is_lan()) {
        say!("# Only the usual addresses were tried. For a chain, add --addresses 0-16.");
    }
    say!("{}", probe::to_yaml(&probe::suggest(&found)));
    Ok(())
}

/// The displays on the first link that `address` could mean and that has any.
pub async fn find(search: &Search, address: &str, baud: Option<u32>) -> Result<Vec<Found>, Failure> {
    let links = probe::candidates(address, baud, &search.catalogue).map_err(Failure::Usage)?;
    Ok(probe::first_with_displays(search, &links, || {}).await?)
}
