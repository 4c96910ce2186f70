//! The point list in layout 2.3 of the Engineering Data Exchange format, which BMS tools import.

use super::object::{NETWORK_PORT_INSTANCE, NETWORK_PORT_NAME, Object, device_name};
use crate::config::{Bacnet, Config};
use crate::document::to_csv;
use crate::points::{Protocol, Shape, Table};

const DEVICE_TYPE: &str = "8";
const NETWORK_PORT_TYPE: &str = "56";
const COLUMNS: [&str; 16] = [
    "# keyname",
    "device obj.-instance",
    "object-name",
    "object-type",
    "object-instance",
    "description",
    "present-value-default",
    "min-present-value",
    "max-present-value",
    "settable",
    "supports COV",
    "hi-limit",
    "low-limit",
    "state-text-reference",
    "unit-code",
    "vendor-specific-address",
];

/// Each list once. Its place, from 1, is its reference.
fn distinct_texts(table: &Table) -> Vec<Vec<String>> {
    let mut lists = Vec::new();
    for list in Object::of_table(table).map(|object| object.point.shape.texts()) {
        if !list.is_empty() && !lists.contains(&list) {
            lists.push(list);
        }
    }
    lists
}

/// Many importers know no quoting, so no cell may need any.
fn row(cells: &[impl AsRef<str>]) -> Vec<String> {
    let plain = |c: char| match c {
        ';' => ',',
        '"' => '\'',
        _ if c.is_control() => ' ',
        _ => c,
    };
    cells.iter().map(|cell| cell.as_ref().chars().map(plain).collect()).collect()
}

pub fn objects(config: &Config, bacnet: &Bacnet) -> Vec<u8> {
    let (name, device) = (device_name(&config.bridge_id), bacnet.device_instance.to_string());
    let need = |column| if column < 5 { "mandatory" } else { "optional" };
    let no_point = |name: &str, kind, instance: &str| {
        row(&[name, &device, name, kind, instance, "", "", "", "", "N", "N", "", "", "", "", ""])
    };
    let mut rows = vec![
        row(&["#Engineering-Data-Exchange - B.I.G.-EU"]),
        row(&["PROJECT_NAME", &name]),
        row(&["VERSION_OF_REFERENCEFILE", "1"]),
        row(&["TIMESTAMP_OF_LAST_CHANGE", &jiff::ZonedDateTime::now().strftime("%d.%m.%Y").to_string()]),
        row(&["AUTHOR_OF_LAST_CHANGE", "display2mqtt"]),
        row(&["VERSION_OF_LAYOUT", "2.3"]),
        row(&std::array::from_fn::<_, 16, _>(|column| if column == 0 { "#mandatory" } else { need(column) })),
        row(&COLUMNS),
        no_point(&name, DEVICE_TYPE, &device),
    ];
    let table = Table::of_config(config, Protocol::Bacnet);
    let lists = distinct_texts(&table);
    rows.extend(Object::of_table(&table).map(|object| point_row(object, bacnet, &lists)));
    rows.push(no_point(NETWORK_PORT_NAME, NETWORK_PORT_TYPE, &NETWORK_PORT_INSTANCE.to_string()));
    to_csv(rows, b';')
}

fn point_row(object: Object, bacnet: &Bacnet, lists: &[Vec<String>]) -> Vec<String> {
    let (name, shape) = (object.name(), &object.point.shape);
    let range = shape.range().filter(|_| !matches!(shape, Shape::Binary(_)));
    let (min, max) = range.map(|(min, max)| (min.to_string(), max.to_string())).unwrap_or_default();
    let texts = shape.texts();
    let reference = lists.iter().position(|list| *list == texts).map(|place| (place + 1).to_string());
    row(&[
        name.as_str(),
        &bacnet.device_instance.to_string(),
        &name,
        &object.object_type().to_string(),
        &object.instance().to_string(),
        &object.description(),
        "",
        &min,
        &max,
        if object.commands && bacnet.writable { "Y" } else { "N" },
        "Y",
        "",
        "",
        &reference.unwrap_or_default(),
        &object.unit().map(|unit| unit.to_string()).unwrap_or_default(),
        "",
    ])
}

pub fn state_texts(config: &Config) -> Vec<u8> {
    let headings = [
        row(&["#State Text Reference"]),
        row(&["#Reference Number", "Text 1 or Inactive-Text", "Text 2 or Active-Text", "Text 3"]),
    ];
    let lists = (1..)
        .zip(distinct_texts(&Table::of_config(config, Protocol::Bacnet)))
        .map(|(reference, list): (u32, _)| row(&[vec![reference.to_string()], list].concat()));
    to_csv(headings.into_iter().chain(lists), b';')
}
