//! `points`: the site's point list, for whoever integrates it.

use super::{ConfigArgs, Failure};
use crate::bacnet::ede;
use crate::config::Config;
use crate::display::{Display, Memory};
use crate::document::to_csv;
use crate::fleet::{PropertyInfo, Target};
use crate::line;
use crate::modbus::register_list;
use crate::profile::Value;
use crate::topics::Topics;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// MQTT topics, kinds, units and ranges
    Csv,
    /// BACnet objects, as an Engineering Data Exchange file
    Ede,
    /// The state texts that the EDE file refers to
    EdeStateTexts,
    /// Modbus registers
    Modbus,
}

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, default_value = "csv")]
    format: Format,
    #[command(flatten)]
    config: ConfigArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let config = args.config.load()?;
    let lacks =
        |key: &str, what: &str| Err(format!("the config has no `{key}` block, so there are no {what}; add one").into());
    super::write_out(&match (args.format, &config.bacnet, &config.modbus) {
        (Format::Csv, ..) => to_csv(mqtt_points(&config), b','),
        (Format::Ede, Some(bacnet), _) => ede::objects(&config, bacnet),
        (Format::EdeStateTexts, Some(_), _) => ede::state_texts(&config),
        (Format::Ede | Format::EdeStateTexts, None, _) => return lacks("bacnet", "BACnet objects"),
        (Format::Modbus, _, Some(modbus)) => register_list(&config, modbus),
        (Format::Modbus, _, None) => return lacks("modbus", "registers"),
    });
    Ok(())
}

fn mqtt_points(config: &Config) -> Vec<Vec<String>> {
    let topics = Topics::new(config);
    let row = |cells: [&str; 11]| cells.map(str::to_owned).to_vec();
    let mut rows = vec![row([
        "target",
        "name",
        "area",
        "property",
        "kind",
        "state_topic",
        "command_topic",
        "unit",
        "min",
        "max",
        "options",
    ])];
    for config in &config.displays {
        let optional = config.profile.properties.iter().filter(|property| property.optional);
        let memory = Memory { answered: optional.map(|property| property.name.clone()).collect(), ..Memory::default() };
        let display = Display::new(config.clone(), memory, Default::default(), 0.0, line::now());
        let (id, name, area, stateful) =
            (&*config.id, &config.name, config.area.as_deref().unwrap_or_default(), display.state().stateful());
        rows.push(row([
            id,
            name,
            area,
            "availability",
            "choice",
            &topics.display(id, "availability"),
            "",
            "",
            "",
            "",
            "online offline",
        ]));
        for property in display.state().offered() {
            let info = PropertyInfo::new(display.state(), property);
            let state = if stateful.has(property.id) { topics.display(id, &property.name) } else { String::new() };
            let command =
                if info.writable { topics.display(id, &format!("set/{}", property.name)) } else { String::new() };
            let [min, max] = [info.min, info.max].map(|limit| limit.map(|limit| limit.to_string()).unwrap_or_default());
            let options = info.options.iter().map(Value::to_string).collect::<Vec<_>>().join(" ");
            rows.push(row([
                id,
                name,
                area,
                &property.name,
                info.kind.name(),
                &state,
                &command,
                info.unit.unwrap_or_default(),
                &min,
                &max,
                &options,
            ]));
        }
    }
    for group in &config.groups {
        let (target, command) = (format!("group/{}", group.id), topics.target(Target::Group(&group.id), "set/power"));
        rows.push(row([&target, &group.name, "", "power", "switch", "", &command, "", "", "", ""]));
        rows.push(row([&target, &group.name, "", "counts", "json", &topics.counts(&group.id), "", "", "", "", ""]));
    }
    rows
}
