//! Columns for a terminal.

pub fn print<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) {
    let rows: Vec<_> = rows.into_iter().collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for row in rows {
        let cells: Vec<_> = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.chars().count()))
            .collect();
        say!("{}", cells.join("  ").trim_end());
    }
}

pub fn print_under<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [String; N]>) {
    print(std::iter::once(headings.map(str::to_owned)).chain(rows));
}

/// A JSON value as a person would write it. What came over the broker must not steer the terminal.
pub fn plain(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |text| text.replace(char::is_control, " "))
}
