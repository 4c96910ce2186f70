use super::ids;
use crate::config::Config;
use crate::config::tests::load;

fn with_defaults(defaults: &str, sheet: impl AsRef<[u8]>) -> Result<Config, String> {
    let config = format!("displays_file: site.csv\ndefaults: {{{defaults}}}");
    load(&[("config.yaml", config.as_bytes()), ("site.csv", sheet.as_ref())])
}

pub fn read(sheet: impl AsRef<[u8]>) -> Result<Config, String> {
    with_defaults("", sheet)
}

pub fn listed(config: &Config) -> Vec<String> {
    config.displays.iter().map(|one| format!("{} | {} | {} | {}", one.id, one.name, one.model, one.link)).collect()
}

fn readings(config: &Config) -> Vec<String> {
    config.columns.iter().map(|column| column.describe()[2].clone()).collect()
}

/// The cell of each mistake.
fn cells(error: &str) -> Vec<&str> {
    error.lines().skip(1).map(|line| line.trim().trim_start_matches("cell ").split(':').next().unwrap()).collect()
}

#[test]
fn the_usual_headings_are_read() {
    let config = read(
        "ID,Room,Model number,IP address,MAC address,COM port,Set ID,Group,Building,Owner\n\
         r101,Classroom 101,RM6503A,192.0.2.101,02-00-00-00-01-01,COM3,,east,Main,IT\n\
         r102,Classroom 102,PL552,n/a,TBD,/dev/ttyUSB0,2,,,IT\n",
    )
    .unwrap();
    assert_eq!(
        listed(&config),
        [
            "r101 | Classroom 101 | RM6503A | 192.0.2.101:4660",
            "r102 | Classroom 102 | PL552 | /dev/ttyUSB0 at 9600 baud"
        ]
    );
    let (first, second) = (&config.displays[0], &config.displays[1]);
    assert_eq!((first.mac.unwrap().to_string().as_str(), second.mac), ("02:00:00:00:01:01", None));
    assert_eq!((first.area.as_deref(), &first.groups[..], second.address), (Some("Main"), &["east".into()][..], 2));
    assert_eq!(
        readings(&config),
        ["id", "name", "model", "host", "mac", "serial", "address", "groups", "area", "ignored"]
    );
}

#[test]
fn an_exact_key_beats_a_usual_heading() {
    let config = read("IP address,Room,Model number,host,name,id\n192.0.2.9,Hall,RP6504,192.0.2.1,Left,a\n").unwrap();
    assert_eq!(listed(&config), ["a | Left | RP6504 | 192.0.2.1:4660"]);
    assert_eq!(readings(&config)[..2], ["ignored (column D is `host`)", "area"]);
}

#[test]
fn a_column_that_the_first_release_ignored_changes_no_link_and_fails_no_file() {
    let config = read(
        "id,model,serial,IP address,MAC address,Monitor ID,Group,Baud rate,Password,password,Room\n\
         a,PL552,/dev/ttyS0,192.0.2.1,see label,7,Year 5,fast,x,y,Hall\n\
         ,,,192.0.2.2,,,,,spare,,Store\n",
    )
    .unwrap();
    assert_eq!(listed(&config), ["a | Hall | PL552 | /dev/ttyS0 at 9600 baud"]);
    let display = &config.displays[0];
    assert_eq!((display.mac, display.address, display.groups.len(), &display.password), (None, 1, 0, &None));
    assert!(config.notes[0].contains(r#""MAC address" (head it `mac` to have it read)"#), "{:?}", config.notes);

    let sheet = "id,address,Model number,IP address,Floor\na,2,XY-1,192.0.2.1,First\n";
    let config = with_defaults("model: PL552, serial: /dev/ttyS0, area: Annex", sheet).unwrap();
    assert_eq!(listed(&config), ["a | a | PL552 | /dev/ttyS0 at 9600 baud"]);
    assert_eq!(config.displays[0].area.as_deref(), Some("Annex"));
}

#[test]
fn ids_are_made_of_names_with_a_warning() {
    let config = read("Name;Model;Host\nFirst floor;;\nSalle d'été 1;RP6504;h1\nLibrary (north);RP6504;h2\n").unwrap();
    assert_eq!(
        listed(&config),
        ["salle-d-ete-1 | Salle d'été 1 | RP6504 | h1:4660", "library-north | Library (north) | RP6504 | h2:4660"]
    );
    assert!(
        config.notes[0].contains("renaming a row changes its topics") && config.notes[1].contains("skipping row 2")
    );
    assert_eq!(listed(&read("Location,Model,IP\nGym,RP6504,h\n").unwrap()), ["gym | Gym | RP6504 | h:4660"]);

    let error =
        read("Name,Model,Host\nRoom 1,RP6504,h1\nroom-1,RP6504,h2\n教室,RP6504,h3\nBridge,RP6504,h4\n,RP6504,h5\n");
    let error = error.unwrap_err();
    assert_eq!(cells(&error), ["A3", "A4", "A5", "A6"]);
    assert!(error.contains("gives the id `room-1`, as row 2 does"), "{error}");
}

#[test]
fn a_name_always_gives_the_same_id() {
    let names = ["Große Aula", "E\u{301}te\u{301} – Œuvre", "İzmir_2", " #Łódź! ", "Аудитория 101"];
    assert_eq!(names.map(ids::from_name), ["grosse-aula", "ete-oeuvre", "izmir-2", "lodz", "101"]);
    assert_eq!(ids::from_name(&"ß".repeat(99)), "s".repeat(64));
}

#[test]
fn a_padded_address_is_decimal() {
    let config = read("id,model,host\na,RP6504,192.000.002.010\nb,RP6504,192.0.2.089:4661\n").unwrap();
    assert_eq!(listed(&config), ["a | a | RP6504 | 192.0.2.10:4660", "b | b | RP6504 | 192.0.2.89:4661"]);
    for host in ["192.0.2.256", "192.0.2", "192.0.2.+1", "192.0.2.1.1", "192..2.1"] {
        assert!(read(format!("id,model,host\na,RP6504,{host}")).unwrap_err().contains("is not an address"), "{host}");
    }
}

#[test]
fn serial_numbers_are_no_ports() {
    let config =
        read("id,model,host,Serial\na,RP6504,h1,EXAMPLE0012345\nb,RP6504,h2,AB/12\nc,RP6504,h3,n/a\n").unwrap();
    assert_eq!(listed(&config), ["a | a | RP6504 | h1:4660", "b | b | RP6504 | h2:4660", "c | c | RP6504 | h3:4660"]);
    assert!(config.notes[0].contains("holds no serial ports") && config.displays[0].expect_serial.is_none());

    let config = read("id,model,Serial,COM port\na,PL552,EXAMPLE1,/dev/ttyS0\n").unwrap();
    assert_eq!(listed(&config), ["a | a | PL552 | /dev/ttyS0 at 9600 baud"]);
    let config = read("id,model,host,serial\na,RP6504,h1,EXAMPLE1\nb,PL552,,/dev/ttyS0\n").unwrap();
    assert_eq!(config.notes, ["site.csv: `serial` holds no port in row 2, so `host` is used"]);

    assert!(read("id,model,host,serial\na,PL552,h1,/dev/ttyS0\n").unwrap_err().contains("both `host` and `serial`"));
    let mistyped = with_defaults("serial: /dev/ttyUSB0", "id,model,serial\na,PL552,ttyUSB1\n").unwrap_err();
    assert!(mistyped.contains("cell C2: \"ttyUSB1\" is not a serial port"), "{mistyped}");
}

#[test]
fn a_stray_byte_garbles_no_other_accent() {
    let names = |sheet: &[u8]| read(sheet).unwrap().displays.iter().map(|one| one.name.clone()).collect::<Vec<_>>();
    let sheet = ["id,name,model,host\na,Salle d'été,RP6504,h1\n".as_bytes(), b"b,Caf\xE9,RP6504,h2\n"].concat();
    assert_eq!(names(&sheet), ["Salle d'été", "Café"]);
    assert_eq!(names(&[b"\xEF\xBB\xBF", &sheet[..]].concat()), ["Salle d'été", "Café"]);
    assert!(read(sheet).unwrap().notes[0].contains("not UTF-8, first on line 3"));
    // Its last two bytes are valid UTF-8 by chance.
    assert_eq!(names(b"id,name,model,host\na,\x84Gro\xDF\x93,RP6504,h1\n"), ["„Groß“"]);
}

#[test]
fn groups_that_differ_in_case_stay_apart_with_a_warning() {
    let config = read("id,model,host,groups\na,RP6504,h1,Floor1\nb,RP6504,h2,floor1\n").unwrap();
    assert_eq!(config.groups.iter().map(|group| &*group.id).collect::<Vec<_>>(), ["Floor1", "all", "floor1"]);
    assert!(config.notes[0].starts_with("`Floor1` and `floor1` differ only in letter case"));
}

#[test]
fn every_mistake_is_reported_in_one_run_with_its_cell() {
    let error = read("id,model,host\na,RP6540,192.0.2.1\nb,RP6504,192.0.2.300\nc c,RP6504,192.0.2.3\n").unwrap_err();
    assert_eq!(cells(&error), ["B2", "C3", "A4"]);

    let error = read(
        "id,model,host,port,mac,pause,address,bacnet,password\n\
         a a,XY,1.2.3,many,zz,9h,200,,Hunter2\n\
         b,RP6504,h,,,,,0,\n\
         b,RP6504,h,,,,,,\n\
         ,,,4660,,,,,\n\
         e,RP6504,h5,,,,,,Hunter,2\n",
    )
    .unwrap_err();
    assert_eq!(
        cells(&error),
        ["A2", "B2", "C2", "D2", "E2", "F2", "H3", "A4", "C4", "A5", "B5", "C5", "J6"],
        "{error}"
    );
    assert!(!error.contains("Hunter") && !error.contains("stand-in"), "{error}");
}

#[test]
fn a_mistake_that_every_row_shares_is_reported_once() {
    let error = with_defaults("model: XY", "id,host\na,h1\nb,h2\n").unwrap_err();
    assert!(error.contains("config.yaml, line 2: unknown model") && error.lines().count() == 1, "{error}");
    let error = read("Room,IP\na,h1\nb,h2\n").unwrap_err();
    assert!(error.contains("row 1: no column is headed `model`") && error.lines().count() == 1, "{error}");

    let rows: String = (0..1500).map(|number| format!("d{number},PL552,\n")).collect();
    let error = read(format!("id,model,host\n{rows}")).unwrap_err();
    assert!(error.ends_with("row 1002: checking stops at 1,000 mistakes; mend those, and check again"));
}

#[test]
fn a_remark_in_a_cell_is_no_link_and_a_switchs_port_no_tcp_port() {
    let config = read("Room,Model,IP address,Serial,Port number\n103,RM6503A,192.0.2.3,s/n 123,12\n").unwrap();
    assert_eq!(listed(&config), ["103 | 103 | RM6503A | 192.0.2.3:4660"]);
    let error = read("Room,Model,IP address,Serial\n101,RM6503A,DHCP,\n102,RM6503A,,N/A\n").unwrap_err();
    assert_eq!(error.matches("has neither `host` nor `serial`").count(), 2, "{error}");
}

#[test]
fn a_modbus_column_counts_only_with_a_modbus_block() {
    let old = read("id,model,host,Modbus\na,RP6504,h1,yes\nb,RP6504,h2,yes\n").unwrap();
    assert_eq!(readings(&old)[3], "ignored (the config has no `modbus` block)");
    let with_block = |rows: &str| {
        let sheet = format!("id,model,host,bacnet,Modbus\n{rows}");
        load(&[
            ("config.yaml", b"displays_file: site.csv\nmodbus: {listen: 192.0.2.2}"),
            ("site.csv", sheet.as_bytes()),
        ])
    };
    assert_eq!(with_block("a,RP6504,h1,7,654\n").unwrap().displays[0].modbus, Some(654));
    let error = with_block("a,RP6504,h1,1,5\nb,RP6504,h2,2,5\nc,RP6504,h3,3,655\n").unwrap_err();
    assert_eq!(cells(&error), ["E3", "E4"]);
}
