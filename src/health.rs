//! A container's health check. It uses a socket of its own, since the config need have no `http` block.

use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::PathBuf;
use std::time::Duration;

use tokio::io::AsyncReadExt;
use tokio::net::{UnixListener, UnixStream};

const VARIABLE: &str = "DISPLAY2MQTT_HEALTH_SOCKET";
const HEALTHY: &[u8] = b"ok";
const PATIENCE: Duration = Duration::from_secs(4);

fn path() -> Option<PathBuf> {
    std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// Does nothing without the variable.
pub struct Health(Option<UnixListener>);

pub struct Question(UnixStream);

impl Health {
    pub fn listen() -> Result<Self, String> {
        let Some(path) = path() else { return Ok(Self(None)) };
        let bind = || {
            // The last run has left it.
            if path.symlink_metadata().is_ok_and(|found| found.file_type().is_socket()) {
                std::fs::remove_file(&path)?;
            }
            UnixListener::bind(&path)
        };
        let failed = |error: io::Error| {
            format!("cannot listen at {}: {error}; check {VARIABLE}, and that its folder is writable", path.display())
        };
        bind().map(|listener| Self(Some(listener))).map_err(failed)
    }

    pub async fn next(&self) -> Question {
        let Some(listener) = &self.0 else { return std::future::pending().await };
        loop {
            match listener.accept().await {
                Ok((stream, _)) => return Question(stream),
                // The descriptors have run out, which the check reports by failing.
                Err(_) => tokio::time::sleep(PATIENCE).await,
            }
        }
    }
}

impl Question {
    pub fn answer(self, is_healthy: bool) {
        if let (true, Ok(mut stream)) = (is_healthy, self.0.into_std()) {
            // It fails only if the asker has gone.
            io::Write::write_all(&mut stream, HEALTHY).ok();
        }
    }
}

/// A dead display or broker is no reason to restart the bridge, so neither counts.
pub async fn ask() -> Result<(), String> {
    let path = path().ok_or(format!("{VARIABLE} is not set; set it to one path for both `run` and `health`"))?;
    let mut answer = Vec::new();
    let asking = async { UnixStream::connect(&path).await?.take(64).read_to_end(&mut answer).await };
    match tokio::time::timeout(PATIENCE, asking).await {
        Ok(Ok(_)) if answer == HEALTHY => Ok(()),
        Ok(Err(error)) => Err(format!("no bridge listens at {}: {error}", path.display())),
        _ => Err("the bridge has stalled; restart it".into()),
    }
}
