//! Reads the config from all the places that it comes from: the user's files, the environment, and the page.

use std::cell::Cell;
use std::io::{self, ErrorKind};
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
        match self.load_what_can_be_read()? {
            (config, None) => Ok(config),
            (_, Some(error)) => Err(self.explain(&error)),
        }
    }

    /// A tool may be run by a user who cannot read the service's state.
    pub fn load_for_tool(&self) -> Result<Config, FileError> {
        let (mut config, unread) = self.load_what_can_be_read()?;
        match unread {
            Some(error) if error.kind() != ErrorKind::PermissionDenied => return Err(self.explain(&error)),
            unread => config.notes.extend(unread.map(|error| self.explain(&error).to_string())),
        }
        Ok(config)
    }

    /// With why the managed displays are missing from it.
    fn load_what_can_be_read(&self) -> Result<(Config, Option<io::Error>), FileError> {
        let unread = Cell::new(None);
        let config = self.parse(&|config| {
            self.managed_file.get_or_init(|| Some(self.state_dir(config)?.join(config.state_file("managed"))));
            // A folder that cannot be entered does not say whether it has the file.
            let matters = config.is_managed() || self.managed_file().is_some_and(Path::exists);
            self.read_file().map_err(|error| unread.set(matters.then_some(error))).unwrap_or_default()
        });
        match (config, unread.into_inner()) {
            (Err(_), Some(error)) if error.kind() != ErrorKind::PermissionDenied => Err(self.explain(&error)),
            (config, unread) => Ok((config?, unread)),
        }
    }

    /// The config as it would be with these managed displays.
    pub fn load_with(&self, managed: &[ManagedEntry]) -> Result<Config, FileError> {
        self.parse(&|_| managed.to_vec())
    }

    pub fn read_managed(&self) -> Result<Vec<ManagedEntry>, FileError> {
        self.read_file().map_err(|error| self.explain(&error))
    }

    fn read_file(&self) -> io::Result<Vec<ManagedEntry>> {
        match self.managed_file().map(store::read) {
            Some(Ok(Managed { displays })) => Ok(displays),
            Some(Err(error)) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Err(error),
            _ => Ok(Vec::new()),
        }
    }

    fn explain(&self, error: &io::Error) -> FileError {
        let remedy =
            if error.kind() == ErrorKind::PermissionDenied { "run as its owner" } else { "mend it, or move it away" };
        let message = format!("holds the displays that were added on the page, and cannot be read: {error}; {remedy}");
        FileError::new(self.managed_file().unwrap_or(&self.path), None, message)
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
