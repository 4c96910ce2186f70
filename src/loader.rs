//! Reads the config from all the places that it comes from: the user's files, the environment, and the page.

use std::cell::Cell;
use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::config::{Config, ManagedEntry, Surroundings};
use crate::document::{FileError, Source};
use crate::store;

/// The file of the displays that were added on the page. This is a stored format: fields may be added, never changed.
#[derive(Serialize, Deserialize)]
struct Managed {
    displays: Vec<ManagedEntry>,
}

/// What Home Assistant's Supervisor gives an add-on.
pub struct Addon {
    pub data: PathBuf,
    pub ingress: SocketAddr,
    /// They take the place of the environment's.
    pub variables: Vec<(&'static str, String)>,
}

pub struct Loader {
    path: PathBuf,
    addon: Option<Addon>,
    /// Settled by the first load, since the keys that name it take a restart.
    managed_file: OnceLock<Option<PathBuf>>,
}

impl Loader {
    pub fn new(path: PathBuf) -> Self {
        Self { path, addon: None, managed_file: OnceLock::new() }
    }

    /// There need be no file at `path`.
    pub fn of_addon(path: PathBuf, addon: Addon) -> Self {
        Self { addon: Some(addon), ..Self::new(path) }
    }

    pub fn state_dir(&self, config: &Config) -> Option<PathBuf> {
        config.state_dir.clone().or(self.addon.as_ref().map(|addon| addon.data.clone())).or_else(store::default_folder)
    }

    /// Running without the managed displays would remove them from Home Assistant, so their file must be readable.
    pub fn load(&self) -> Result<Config, FileError> {
        let (config, unread) = self.load_what_can_be_read();
        unread.map_or(config, Err)
    }

    /// A tool may be run by a user who cannot read the service's state.
    pub fn load_for_tool(&self) -> Result<Config, FileError> {
        let (config, unread) = self.load_what_can_be_read();
        let mut config = config?;
        config.notes.extend(unread.map(|error| error.to_string()));
        Ok(config)
    }

    fn load_what_can_be_read(&self) -> (Result<Config, FileError>, Option<FileError>) {
        let unread = Cell::new(None);
        let config = self.parse(&|config| {
            self.managed_file.get_or_init(|| Some(self.state_dir(config)?.join(config.state_file("managed"))));
            self.read_managed().map_err(|error| unread.set(Some(error))).unwrap_or_default()
        });
        (config, unread.into_inner())
    }

    /// The config as it would be with these managed displays.
    pub fn load_with(&self, managed: &[ManagedEntry]) -> Result<Config, FileError> {
        self.parse(&|_| managed.to_vec())
    }

    pub fn read_managed(&self) -> Result<Vec<ManagedEntry>, FileError> {
        let Some(path) = self.managed_file() else { return Ok(Vec::new()) };
        match store::read(path) {
            Ok(Managed { displays }) => Ok(displays),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(Vec::new()),
            // A folder that cannot be entered does not say whether it has the file.
            Err(error) if error.kind() == ErrorKind::PermissionDenied && !path.exists() => Ok(Vec::new()),
            Err(error) => {
                let message = format!(
                    "holds the displays that were added on the page, and cannot be read: {error}; mend it, or move it away"
                );
                Err(FileError::new(path, None, message))
            }
        }
    }

    pub async fn write_managed(&self, displays: Vec<ManagedEntry>) -> Result<(), String> {
        let path = self.managed_file().ok_or("there is no folder to keep displays in; set `bridge.state_dir`")?;
        let failed = |error| format!("cannot write {}: {error}; check `bridge.state_dir` and its disk", path.display());
        store::write_private(path.to_owned(), Managed { displays }).await.map_err(failed)
    }

    fn managed_file(&self) -> Option<&Path> {
        self.managed_file.get()?.as_deref()
    }

    fn parse(&self, managed: &dyn Fn(&Config) -> Vec<ManagedEntry>) -> Result<Config, FileError> {
        let source = if self.addon.is_some() { addon_source(&self.path) } else { Source::open(&self.path) }?;
        let environment = |name: &str| {
            let value = match &self.addon {
                Some(addon) => addon.variables.iter().find(|(known, _)| *known == name).map(|(_, value)| value.clone()),
                None => std::env::var(name).ok(),
            };
            value.filter(|value| !value.is_empty())
        };
        let ingress = self.addon.as_ref().map(|addon| addon.ingress);
        let config = Config::parse_in(&source, &Surroundings { environment: &environment, ingress, managed })?;
        crate::mqtt::check_tls(&config.broker).map_err(|message| FileError::new(&self.path, None, message))?;
        Ok(config)
    }
}

/// An add-on needs no config file.
pub fn addon_source(path: &Path) -> Result<Source, FileError> {
    if path.exists() { Source::open(path) } else { Ok(Source::new(path, "{}")) }
}
