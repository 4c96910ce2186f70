//! What `init` asks in a terminal.

use dialoguer::{Input, Password};

use super::draft::Login;
use crate::cli::Failure;
use crate::config::{id_from_name, is_name};
use crate::manage::machine;
use crate::probe::Suggestion;

pub const LOCAL_PAGE: &str = "127.0.0.1:8080";

impl From<dialoguer::Error> for Failure {
    fn from(error: dialoguer::Error) -> Self {
        Self::Failed(format!("cannot ask: {error}; nothing is written"))
    }
}

/// Nothing for an empty answer.
fn text(prompt: &str, usual: Option<&str>) -> Result<Option<String>, Failure> {
    let input = Input::<String>::new().with_prompt(prompt).allow_empty(true);
    let answer = usual.into_iter().fold(input, |input, usual| input.default(usual.into())).interact_text()?;
    Ok(Some(answer.trim().to_owned()).filter(|answer| !answer.is_empty()))
}

fn password(prompt: &str) -> Result<Option<String>, Failure> {
    Ok(Some(Password::new().with_prompt(prompt).allow_empty_password(true).interact()?)
        .filter(|answer| !answer.is_empty()))
}

/// The library's own question leaves the cursor hidden after Ctrl-C.
fn agrees(prompt: &str, usual: bool) -> Result<bool, Failure> {
    loop {
        match text(&format!("{prompt} [{}]", if usual { "Y/n" } else { "y/N" }), None)?
            .map(|answer| answer.to_lowercase())
            .as_deref()
        {
            None => return Ok(usual),
            Some("y" | "yes") => return Ok(true),
            Some("n" | "no") => return Ok(false),
            Some(_) => {}
        }
    }
}

pub fn login(last: &Login) -> Result<Login, Failure> {
    let url = text("The MQTT broker's address, or `none` to have the bridge serve MQTT", Some(&last.url))?
        .unwrap_or_default();
    if url.trim_matches('`').eq_ignore_ascii_case("none") {
        return Ok(Login { url: "mqtt://localhost:1883".into(), is_embedded: true, username: None, password: None });
    }
    let username = text("Its user name, if it wants one", None)?;
    let password = if username.is_some() { password("Its password")? } else { None };
    Ok(Login { url, is_embedded: false, username, password })
}

/// Nothing when the user is done.
pub fn target(is_first: bool) -> Result<Option<String>, Failure> {
    if is_first {
        let own = [machine::subnets_to_scan(), machine::serial_ports()].concat();
        say!("\nTurn the displays on. Finding them only reads, and changes nothing.");
        own.first().inspect(|_| say!("This machine has {}", own.join(", ")));
    }
    text("A subnet, a host or a serial port to look at, or Enter to go on", None)
}

/// Those of `found` that the user wants, with what they are to be called. Neighbours mostly share an area.
pub fn choose(found: Vec<Suggestion>, earlier: &[Suggestion]) -> Result<Vec<Suggestion>, Failure> {
    let mut chosen: Vec<Suggestion> = Vec::new();
    if found.is_empty() {
        say!("All that is there has been added.");
    }
    for mut display in found {
        let key = |key: &str| display.entry.get(key).and_then(|value| value.as_str());
        let question = format!(
            "Add the {} at {}?",
            key("model").unwrap_or_default(),
            key("host").or(key("serial")).unwrap_or_default()
        );
        display.notes.iter().for_each(|note| say!("{note}"));
        if !agrees(&question, true)? {
            continue;
        }
        let name = text("  Its name", None)?;
        if let Some(id) = name.as_deref().map(id_from_name).filter(|id| !id.is_empty()) {
            display.entry["id"] = id.into();
        }
        let last_area = chosen.last().or(earlier.last()).and_then(|last| last.entry.get("area")?.as_str());
        let (area, groups) = (text("  Its area, or - for none", last_area)?.filter(|area| area != "-"), groups()?);
        let password = if display.wants_password { password("  Its password")? } else { None };
        display.wants_password &= password.is_none();
        let keys = [
            ("name", name.map(Into::into)),
            ("area", area.map(Into::into)),
            ("groups", groups.map(Into::into)),
            ("password", password.map(Into::into)),
        ];
        display.entry.extend(keys.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))));
        chosen.push(display);
    }
    Ok(chosen)
}

fn groups() -> Result<Option<Vec<String>>, Failure> {
    while let Some(answer) = text("  Its groups, with commas between", None)? {
        let groups: Vec<_> =
            answer.split(',').map(str::trim).filter(|group| !group.is_empty()).map(str::to_owned).collect();
        match groups.iter().find(|group| !is_name(group) || ["set", "get"].contains(&group.as_str())) {
            Some(wrong) => {
                say!("  {wrong:?} cannot name a group; use letters, digits, `_` and `-`, and not `set` or `get`")
            }
            None => return Ok(Some(groups)),
        }
    }
    Ok(None)
}

pub fn page() -> Result<&'static str, Failure> {
    Ok(if agrees("Open the status page to the network, behind a token?", false)? { "0.0.0.0:8080" } else { LOCAL_PAGE })
}
