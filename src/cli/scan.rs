//! `scan`: what is on some subnets.

use std::io::Write;

use indicatif::ProgressBar;

use super::Failure;
use super::probe::SearchArgs;
use crate::document::to_csv;
use crate::probe::{self, Search, Span, Sweep, span};
use crate::process;

/// A /24 then takes three rounds.
const AT_ONCE: usize = 512;
const MOST_ADDRESSES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Yaml,
    Csv,
}

#[derive(clap::Args)]
pub struct Args {
    /// Such as 192.0.2.0/24, a range such as 192.0.2.10-50, or several
    #[arg(value_name = "CIDR", value_parser = span, value_delimiter = ',', required = true)]
    spans: Vec<Span>,
    /// [default: the profiles' ports]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// A config, or an inventory with MACs and serial numbers
    #[arg(long, default_value = "yaml")]
    format: Format,
    #[command(flatten)]
    search: SearchArgs,
}

pub async fn run(args: Args) -> Result<(), Failure> {
    let (search, format) = (args.search.search()?, args.format);
    let ports = args.port.map_or_else(|| probe::ports(&search.catalogue), |port| vec![port]);
    let sweep = sweep(&search, &args.spans, &ports, format == Format::Csv).await?;
    for miss in sweep.misses() {
        match format {
            Format::Yaml => say!("# {miss}"),
            // CSV has no comments.
            Format::Csv => writeln!(std::io::stderr(), "{miss}").unwrap_or_default(),
        }
    }
    let found = sweep.found();
    match format {
        Format::Yaml => say!("{}", probe::to_yaml(&probe::suggest(&found))),
        Format::Csv => super::write_out(&to_csv(probe::to_rows(&found), b',')),
    }
    if found.is_empty() {
        let spans = args.spans.iter().map(|span| span.written.as_str()).collect::<Vec<_>>().join(", ");
        return Err(probe::nothing_on(&spans).into());
    }
    Ok(())
}

/// With `takes_stock`, each display is also asked for what an inventory lists.
pub async fn sweep(search: &Search, spans: &[Span], ports: &[u16], takes_stock: bool) -> Result<Sweep, Failure> {
    let too_many = || Failure::Usage("a scan is limited to 65,536 addresses; split it into several".into());
    let links = probe::links_in(spans, ports, MOST_ADDRESSES).ok_or_else(too_many)?;
    process::raise_open_file_limit(AT_ONCE);
    // It draws on standard error, and only on a terminal.
    let (progress, mut sweep) = (ProgressBar::new(links.len() as u64), Sweep::default());
    let on_outcome = |place, outcome| {
        progress.inc(1);
        sweep.add(place, outcome);
    };
    probe::try_each(search, links, AT_ONCE, takes_stock, on_outcome).await;
    progress.finish_and_clear();
    Ok(sweep)
}
