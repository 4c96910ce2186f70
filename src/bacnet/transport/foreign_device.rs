//! Keeps the bridge registered with a BBMD, so that the broadcasts of another subnet reach it.

use std::net::{IpAddr, SocketAddrV4};
use std::time::Duration;

use bacnet_bip_codec::{BvlcResultCode, Bvll};
use bacnet_encoding::apdu::Apdu;
use tokio::sync::mpsc::Receiver;
use tokio::time::{sleep, timeout};
use tracing::{info, warn};

use super::{APDU_TIMEOUT, Sender, packet};
use crate::config::Endpoint;
use crate::net::{self, LOOKUP_PATIENCE, Purpose};

pub const LIFETIME_SECONDS: u16 = 60;
/// Leaves time for several tries before the lifetime ends.
const BETWEEN_RENEWALS: Duration = Duration::from_secs(25);
const BETWEEN_TRIES: Duration = Duration::from_secs(5);

/// Every BVLC-Result that arrives, with its sender.
pub type Results = Receiver<(SocketAddrV4, BvlcResultCode)>;

/// `i_am` goes out whenever the BBMD has been found, since its subnet may not know the device.
pub async fn stay_registered(bbmd: Endpoint, sender: Sender, mut results: Results, i_am: Apdu) {
    let mut last = None;
    loop {
        let outcome = register(&bbmd, &sender, &mut results).await;
        if last.as_ref() != Some(&outcome) {
            match &outcome {
                Ok(address) => {
                    info!("registered with the BBMD at {bbmd} as a foreign device");
                    sender.send(packet::distributed(&i_am), *address).await;
                }
                Err(cause) => warn!("cannot register with the BBMD at {bbmd}, and will keep trying: {cause}"),
            }
        }
        sleep(if outcome.is_ok() { BETWEEN_RENEWALS } else { BETWEEN_TRIES }).await;
        last = Some(outcome);
    }
}

async fn register(bbmd: &Endpoint, sender: &Sender, results: &mut Results) -> Result<SocketAddrV4, String> {
    let address = SocketAddrV4::new(look_up(&bbmd.host).await?, bbmd.port);
    while results.try_recv().is_ok() {}
    sender.send(packet::link(Bvll::RegisterForeignDevice { ttl: LIFETIME_SECONDS }), address).await;
    let answer = async {
        loop {
            match results.recv().await? {
                (from, code) if from == address => return Some(code),
                _ => {}
            }
        }
    };
    match timeout(APDU_TIMEOUT, answer).await.ok().flatten() {
        Some(BvlcResultCode::SUCCESSFUL_COMPLETION) => Ok(address),
        Some(_) => Err("it refuses; have it accept foreign devices, and see that its table has room".into()),
        None => Err("it does not answer; check `bacnet.bbmd` and the firewall".into()),
    }
}

async fn look_up(host: &str) -> Result<std::net::Ipv4Addr, String> {
    let ipv4 = |addresses: &[IpAddr]| {
        addresses.iter().find_map(|address| if let IpAddr::V4(address) = address { Some(*address) } else { None })
    };
    let found = match net::look_up(host, Purpose::Display, LOOKUP_PATIENCE).await {
        Ok(addresses) => ipv4(&addresses).ok_or("its name has no IPv4 address".to_owned()),
        Err(error) => ipv4(&net::last_known(host)).ok_or(error.to_string()),
    };
    found.map_err(|cause| format!("{cause}; check `bacnet.bbmd`"))
}
