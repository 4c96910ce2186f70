//! The config that `init` is going to write.

use ring::rand::{SecureRandom, SystemRandom};

use crate::cli::Failure;
use crate::config::listen_address;
use crate::probe::{self, Suggestion, to_yaml_value};

pub struct Login {
    pub url: String,
    pub is_embedded: bool,
    pub username: Option<String>,
    pub password: Option<String>,
}

pub struct Draft {
    pub login: Login,
    pub displays: Vec<Suggestion>,
    listen: String,
    token: Option<String>,
}

impl Draft {
    pub fn new(login: Login) -> Self {
        Self { login, displays: Vec::new(), listen: String::new(), token: None }
    }

    pub fn listen(&mut self, address: &str) -> Result<(), Failure> {
        let (address, mut random) = (listen_address(address, 8080).map_err(Failure::Usage)?, [0; 16]);
        SystemRandom::new()
            .fill(&mut random)
            .map_err(|_| "this machine has no random numbers to make a token of".to_owned())?;
        self.token = (!address.ip().is_loopback()).then(|| random.map(|byte| format!("{byte:02x}")).concat());
        self.listen = address.to_string();
        Ok(())
    }

    /// Two scans may overlap.
    pub fn without_known(&self, mut found: Vec<Suggestion>) -> Vec<Suggestion> {
        let is_same = |a: &Suggestion, b: &Suggestion| {
            ["host", "port", "serial", "address"].iter().all(|&key| a.entry.get(key) == b.entry.get(key))
        };
        found.retain(|new| !self.displays.iter().any(|old| is_same(old, new)));
        found
    }

    pub fn add(&mut self, found: Vec<Suggestion>) {
        for mut new in self.without_known(found) {
            let wanted = new.entry["id"].as_str().unwrap_or_default().to_owned();
            let others = (2..).map(|number| format!("{:.58}-{number}", wanted));
            let is_free = |id: &String| {
                !["bridge", "group"].contains(&id.as_str()) && self.displays.iter().all(|old| old.entry["id"] != *id)
            };
            new.entry["id"] = [wanted.clone()].into_iter().chain(others).find(is_free).into();
            self.displays.push(new);
        }
    }

    pub fn to_yaml(&self) -> String {
        let line = |key: &str, value: Option<&String>| {
            value.map(|value| format!("  {key}: {}\n", to_yaml_value(&value.as_str().into()))).unwrap_or_default()
        };
        let Login { url, is_embedded, username, password } = &self.login;
        [
            "# The config of display2mqtt. `display2mqtt check` reads it back, and docs/configuration.md has every key.\n\nmqtt:\n",
            &line("url", Some(url)),
            if *is_embedded { "  embedded: true # the bridge is the broker\n" } else { "" },
            &line("username", username.as_ref()),
            &line("password", password.as_ref()),
            "\n# The status page, its API and /metrics. Beyond 127.0.0.1 it needs a `token`.\nhttp:\n",
            &line("listen", Some(&self.listen)),
            &line("token", self.token.as_ref()),
            "  manage: true # the page may find and add displays, which it keeps in a file of its own\n\n",
            "# An `id` is part of every topic, and of the entities in Home Assistant. `name`, `area` and `groups` are free to change.\n",
            &probe::to_yaml(&self.displays),
            "\n\n# schedules:\n#   - {id: evening, at: \"19:00\", days: mon-fri, group: all, set: {power: OFF}}\n",
        ]
        .concat()
    }
}
