//! The `mqtt` block, with its environment variables.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use url::Url;

use super::{Endpoint, Environment, Secret, file, secrets};
use crate::document::{Node, Problem};

#[derive(Clone, Debug, PartialEq)]
pub struct Broker {
    pub endpoint: Endpoint,
    pub tls: Option<Tls>,
    pub embedded: bool,
    pub username: Option<String>,
    pub password: Option<Secret>,
    pub base_topic: String,
    pub client_id: String,
    pub qos: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tls {
    pub ca_file: Option<PathBuf>,
    /// A certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    /// Lower-case hex without separators.
    pub fingerprint: Option<String>,
    pub alpn: Vec<String>,
}

impl Broker {
    pub(super) fn new(
        file: &file::Mqtt,
        bridge_id: &str,
        folder: &Path,
        environment: Environment,
        node: &Node,
    ) -> Result<Self, Problem> {
        let wrong = |key: &str, message: &str| node.at(key).problem(message);
        let from_environment = environment("DISPLAY2MQTT_MQTT_URL");
        let text = from_environment.as_deref().or(file.url.as_deref()).unwrap_or("localhost");
        // The URL may hold a password, so no error repeats it.
        let (url, endpoint, secure) = parse_url(text).ok_or_else(|| {
            let advice = "is not a broker's address; write it as mqtt://HOST:PORT or mqtts://HOST:PORT";
            match from_environment {
                Some(_) => Problem::new(format!("DISPLAY2MQTT_MQTT_URL, or the add-on's option `mqtt_url`, {advice}")),
                None => wrong("url", &format!("`url` {advice}, and the login under `username` and `password`")),
            }
        })?;
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let username = environment("DISPLAY2MQTT_MQTT_USERNAME").or(file.username.clone());
        let username = username.or(Some(decode(url.username()))).filter(|name| !name.is_empty());
        let password = match environment("DISPLAY2MQTT_MQTT_PASSWORD") {
            Some(password) => Some(Secret(password)),
            None => secrets::inline_or_file("password", &file.password, &file.password_file, folder, node)?,
        };
        let password = password.or(url.password().map(|password| Secret(decode(password))));
        let base_topic = file.base_topic.as_ref().map_or("display2mqtt", |topic| &topic.0).to_owned();
        let broker = Self {
            endpoint,
            tls: secure.then(|| Tls::new(file.tls.clone().unwrap_or_default(), folder, node.at("tls"))).transpose()?,
            embedded: file.embedded.unwrap_or(false),
            username,
            password,
            client_id: file.client_id.clone().unwrap_or(format!("{}-{bridge_id}", base_topic.replace('/', "-"))),
            base_topic,
            qos: file.qos.unwrap_or(0),
        };
        let is_open = broker.password.is_none() && !broker.endpoint.is_loopback();
        let mistakes = [
            (broker.qos > 2, "qos", "`qos` must be 0, 1 or 2"),
            (!(1..=512).contains(&broker.client_id.len()), "client_id", "`client_id` must have 1 to 512 characters"),
            (
                broker.password.is_some() && broker.username.is_none(),
                "password",
                "a password needs a `username`; add it",
            ),
            (file.tls.is_some() && !secure, "tls", "`tls` is set but `url` is not encrypted; start it with mqtts://"),
            (broker.embedded && secure, "embedded", "the embedded broker has no TLS; use mqtt://, or another broker"),
            (
                broker.embedded && is_open,
                "embedded",
                "beyond loopback the broker needs `username` and `password`; add them",
            ),
        ];
        match mistakes.into_iter().find(|(made, ..)| *made) {
            Some((_, key, message)) => Err(wrong(key, message)),
            None => Ok(broker),
        }
    }

    /// Without the login.
    pub fn url(&self) -> String {
        format!("{}://{}", if self.tls.is_some() { "mqtts" } else { "mqtt" }, self.endpoint)
    }
}

fn parse_url(text: &str) -> Option<(Url, Endpoint, bool)> {
    let text = text.trim();
    let url = Url::parse(&if text.contains("://") { text.to_owned() } else { format!("mqtt://{text}") }).ok()?;
    let (secure, port) = match url.scheme() {
        "mqtt" | "tcp" => (false, 1883),
        "mqtts" | "ssl" | "tls" => (true, 8883),
        _ => return None,
    };
    let endpoint = Endpoint::parse(url.host_str()?, url.port().unwrap_or(port)).ok()?;
    (matches!(url.path(), "" | "/") && url.query().or(url.fragment()).is_none()).then_some((url, endpoint, secure))
}

impl Tls {
    fn new(file: file::Tls, folder: &Path, node: &Node) -> Result<Self, Problem> {
        let fingerprint = file.fingerprint.map(|text| {
            // Also as `openssl x509 -fingerprint` prints it.
            let hex = text
                .rsplit('=')
                .next()
                .unwrap_or_default()
                .to_lowercase()
                .replace("sha256", "")
                .replace([':', ' '], "");
            let message =
                "`fingerprint` must be a SHA-256; get it with `openssl x509 -noout -fingerprint -sha256 -in FILE`";
            let valid = hex.len() == 64 && hex.bytes().all(|byte| byte.is_ascii_hexdigit());
            valid.then_some(hex).ok_or_else(|| node.at("fingerprint").problem(message))
        });
        if file.cert_file.is_some() != file.key_file.is_some() {
            return Err(node.problem("`cert_file` and `key_file` go together; add the other"));
        }
        if fingerprint.is_some() && file.ca_file.is_some() {
            return Err(node.at("fingerprint").problem("`fingerprint` takes the place of `ca_file`; keep one"));
        }
        let alpn = file.alpn.unwrap_or_default();
        if alpn.len() > 16 || alpn.iter().any(|name| !(1..=255).contains(&name.len())) {
            return Err(node.at("alpn").problem("`alpn` takes up to 16 names of 1 to 255 bytes, such as mqtt"));
        }
        Ok(Self {
            alpn,
            ca_file: file.ca_file.map(|path| folder.join(path)),
            identity: file.cert_file.zip(file.key_file).map(|(cert, key)| (folder.join(cert), folder.join(key))),
            fingerprint: fingerprint.transpose()?,
        })
    }
}
