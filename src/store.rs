//! Small JSON files that outlive a restart. Losing one is a warning, and stops nothing.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tracing::warn;

/// Raise it only with a migration from every earlier one.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

pub struct Store {
    /// `None` keeps nothing, as the demo wants.
    path: Option<PathBuf>,
    warned: AtomicBool,
    /// Writes finish in the order that they began.
    writing: tokio::sync::Mutex<()>,
}

/// `$STATE_DIRECTORY`, else the user's XDG state folder.
pub fn default_folder() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let from_systemd = variable("STATE_DIRECTORY").and_then(|list| std::env::split_paths(&list).next());
    let state_home =
        variable("XDG_STATE_HOME").map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    from_systemd.or(state_home.map(|home| home.join("display2mqtt")))
}

impl Store {
    pub fn new(path: Option<PathBuf>) -> Self {
        Self { path, warned: AtomicBool::new(false), writing: tokio::sync::Mutex::new(()) }
    }

    pub fn load<T: DeserializeOwned + Default>(&self) -> T {
        let Some(path) = &self.path else { return T::default() };
        let why = match fs::read(path).map(|bytes| parse(&bytes)) {
            Ok(Ok(content)) => return content,
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return T::default();
            }
            Err(error) => error.to_string(),
            Ok(Err(why)) => why,
        };
        let aside = path.with_extension("unreadable");
        let kept = fs::rename(path, &aside).map_or(String::new(), |()| format!("; it is kept as {}", aside.display()));
        warn!("cannot use the state file {}: {why}. Starting without it{kept}", path.display());
        T::default()
    }

    pub async fn save(&self, content: impl Serialize) {
        let Some(path) = self.path.clone() else { return };
        let bytes = serde_json::to_vec(&Versioned { version: VERSION, content });
        let _turn = self.writing.lock().await;
        let shown = path.display().to_string();
        let written = tokio::task::spawn_blocking(move || replace(&path, &bytes?)).await;
        if let Ok(Err(error)) = written
            && !self.warned.swap(true, Ordering::Relaxed)
        {
            warn!(
                "cannot write the state file {shown}: {error}. A restart will forget learned MACs; check `bridge.state_dir`"
            );
        }
    }
}

fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
    }
    match serde_json::from_slice(bytes).map_err(|error| error.to_string())? {
        Header { version: VERSION } => serde_json::from_slice(bytes).map_err(|error| error.to_string()),
        Header { version } => Err(format!("its format {version} is from a later release")),
    }
}

/// A power cut leaves the old file or the new one, never a part of either.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let draft = path.with_extension("new");
    let mut file = fs::File::create(&draft)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    fs::rename(draft, path)?;
    fs::File::open(folder)?.sync_all()
}
