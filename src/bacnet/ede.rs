//! The point list in layout 2.3 of the Engineering Data Exchange format, which BMS tools import.

use super::points::{self, Point, Shape};
use crate::config::{Bacnet, Config};
use crate::profile::Value;

const DEVICE_TYPE: u32 = 8;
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

fn all_points(config: &Config) -> Vec<Point> {
    let displays = config.displays.iter().flat_map(|display| points::of_display(display));
    displays
        .chain(config.groups.iter().flat_map(|group| points::of_group(&group.id, &group.name, group.bacnet)))
        .collect()
}

fn texts(point: &Point) -> Option<Vec<String>> {
    match &point.shape {
        Shape::Binary(texts) => Some(texts.map(str::to_owned).into()),
        Shape::MultiState(states) => Some(states.iter().map(Value::to_string).collect()),
        Shape::Analog { .. } => None,
    }
}

/// Each list once. Its place, from 1, is its reference.
fn distinct_texts(points: &[Point]) -> Vec<Vec<String>> {
    let mut lists = Vec::new();
    for list in points.iter().filter_map(texts) {
        if !lists.contains(&list) {
            lists.push(list);
        }
    }
    lists
}

fn row(cells: &[&str]) -> Vec<String> {
    cells.iter().map(ToString::to_string).collect()
}

pub fn objects(config: &Config, bacnet: &Bacnet) -> Vec<Vec<String>> {
    let (name, device) = (points::device_name(&config.bridge_id), bacnet.device_instance.to_string());
    let need = |column| if column < 5 { "mandatory" } else { "optional" };
    let mut rows = vec![
        row(&["#Engineering-Data-Exchange - B.I.G.-EU"]),
        row(&["PROJECT_NAME", &name]),
        row(&["VERSION_OF_REFERENCEFILE", "1"]),
        row(&["TIMESTAMP_OF_LAST_CHANGE", &jiff::ZonedDateTime::now().strftime("%d.%m.%Y").to_string()]),
        row(&["AUTHOR_OF_LAST_CHANGE", "display2mqtt"]),
        row(&["VERSION_OF_LAYOUT", "2.3"]),
        row(&std::array::from_fn::<_, 16, _>(|column| if column == 0 { "#mandatory" } else { need(column) })),
        row(&COLUMNS),
        row(&[&name, &device, &name, &DEVICE_TYPE.to_string(), &device, "", "", "", "", "N", "N", "", "", "", "", ""]),
    ];
    let points = all_points(config);
    let lists = distinct_texts(&points);
    for point in &points {
        let (range, unit) = match &point.shape {
            Shape::Analog { range, unit } => (*range, unit.to_string()),
            Shape::MultiState(states) => (Some((1, states.len() as i32)), String::new()),
            Shape::Binary(_) => (None, String::new()),
        };
        let (min, max) = range.map(|(min, max)| (min.to_string(), max.to_string())).unwrap_or_default();
        let reference = texts(point)
            .and_then(|own| lists.iter().position(|list| *list == own))
            .map(|place| (place + 1).to_string());
        let (name, kind, instance) = (point.name(), point.object_type().to_string(), point.instance.to_string());
        let (settable, reference) =
            (if point.commands && bacnet.writable { "Y" } else { "N" }, reference.unwrap_or_default());
        rows.push(row(&[
            &name,
            &device,
            &name,
            &kind,
            &instance,
            &point.description,
            "",
            &min,
            &max,
            settable,
            "Y",
            "",
            "",
            &reference,
            &unit,
            "",
        ]));
    }
    rows
}

pub fn state_texts(config: &Config) -> Vec<Vec<String>> {
    let headings = [
        row(&["#State Text Reference"]),
        row(&["#Reference Number", "Text 1 or Inactive-Text", "Text 2 or Active-Text", "Text 3"]),
    ];
    let lists = (1..)
        .zip(distinct_texts(&all_points(config)))
        .map(|(reference, list): (u32, _)| [vec![reference.to_string()], list].concat());
    headings.into_iter().chain(lists).collect()
}
