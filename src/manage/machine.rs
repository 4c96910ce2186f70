//! This machine's subnets and serial ports.

use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use ipnet::{IpNet, Ipv4Net};

use crate::line;

/// Those of Home Assistant's and Docker's own containers, where no display is.
const CONTAINER_ADDRESSES: [[u8; 4]; 3] = [[172, 17, 0, 1], [172, 30, 32, 1], [172, 30, 232, 1]];

/// Of a large subnet, the 256 addresses around this machine's.
pub fn subnets_to_scan() -> Vec<String> {
    let to_scan = |subnet| match subnet {
        IpNet::V4(own)
            if !own.addr().is_loopback()
                && !CONTAINER_ADDRESSES.contains(&own.addr().octets())
                && own.prefix_len() < 31 =>
        {
            Ipv4Net::new(own.addr(), if own.prefix_len() < 22 { 24 } else { own.prefix_len() }).ok()
        }
        _ => None,
    };
    let mut subnets: Vec<_> =
        line::subnets().into_iter().filter_map(to_scan).map(|subnet| subnet.trunc().to_string()).collect();
    subnets.dedup();
    subnets
}

/// The adapters that are plugged in, by the names that last where there are such.
pub fn serial_ports() -> Vec<String> {
    let list = |folder: &str| std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut ports: Vec<PathBuf> = list("/dev/serial/by-id").collect();
    let named: Vec<_> = ports.iter().filter_map(|port| port.canonicalize().ok()).collect();
    let is_adapter = |path: &PathBuf| {
        ["/dev/ttyUSB", "/dev/ttyACM", "/dev/ttyAMA"].iter().any(|start| path.to_string_lossy().starts_with(start))
    };
    ports.extend(list("/dev").filter(|path| is_adapter(path) && !named.contains(path)));
    ports.sort();
    ports.iter().filter(|port| is_serial_port(port)).map(|port| port.to_string_lossy().into()).collect()
}

/// Without opening it, which is enough to set some devices off.
pub fn is_serial_port(path: &Path) -> bool {
    let device = path.metadata().ok().filter(|found| path.is_absolute() && found.file_type().is_char_device());
    let Some(device) = device.map(|found| found.rdev()) else { return false };
    match (libc::major(device), libc::minor(device)) {
        // The consoles, and the terminal of the process itself.
        (4, ..64) | (5, _) => false,
        // Pseudo-terminals, which socat and the simulator make. They are not in /sys.
        (136..=143, _) => true,
        (major, minor) => std::fs::read_link(format!("/sys/dev/char/{major}:{minor}/subsystem"))
            .is_ok_and(|class| class.ends_with("tty")),
    }
}
