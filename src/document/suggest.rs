//! Loose matching of names, and hints for the ones that match nothing.

/// What people write for a key that is spelt nothing like it.
const OTHER_WORDS: [(&str, &str); 3] = [("ip", "host"), ("ipaddress", "host"), ("hostname", "host")];

/// Lower case without separators, so that `HDMI 1` equals `hdmi1` and `Type-C` equals `type_c`.
pub fn simplify(text: &str) -> String {
    letters(text).collect()
}

pub fn alike(one: &str, other: &str) -> bool {
    letters(one).eq(letters(other))
}

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|&c| !c.is_whitespace() && c != '_' && c != '-').map(|c| c.to_ascii_lowercase())
}

/// The closest of `known`, or all of them when none is close.
pub fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let typed: String = simplify(typed).chars().take(64).collect();
    let distance = |name: &str| match OTHER_WORDS.contains(&(&typed, name)) {
        true => 0,
        false => strsim::damerau_levenshtein(&typed, &simplify(name)),
    };
    match known.iter().min_by_key(|name| distance(name)) {
        Some(name) if distance(name) <= (name.len() / 3).max(1) => format!("did you mean `{name}`?"),
        Some(_) => format!("use one of: {}", known.join(", ")),
        None => "there is none to choose from".to_owned(),
    }
}
