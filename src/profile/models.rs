//! The models of a profile, found by the name as it is printed on a label.

use std::sync::LazyLock;

use crate::document::{Source, read, simplify};

/// In a model's name it stands for any size, and in a label for the size that its model has.
const SIZE: &str = "xx";
const LONGEST_NAME: usize = 64;

/// Names that no profile takes, each with what to do.
static UNLISTED: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let root = Source::new("unlisted.yaml", include_str!("unlisted.yaml")).yaml().expect("the file is valid");
    let entry = |(names, advice)| Some((read::<String>(names).ok()?, read(advice).ok()?));
    root.entries().iter().filter_map(|(names, advice)| entry((names, advice))).collect()
});

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Models {
    pub maker: Option<String>,
    /// A name of several words starts with its maker and series, which people may leave out.
    pub names: Vec<String>,
    /// What labels say, and the model that each means.
    pub labels: Vec<(String, String)>,
}

/// How much of a name has to be known.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Whole,
    /// What follows a `-`, `.` or `/` names a colour, a revision or a region.
    WithoutSuffix,
}

impl Models {
    /// The model that `typed` means, as the profile spells it.
    pub fn find(&self, typed: &str) -> Option<String> {
        self.find_by(typed, Reach::Whole).or_else(|| self.find_by(typed, Reach::WithoutSuffix))
    }

    pub fn find_by(&self, typed: &str, reach: Reach) -> Option<String> {
        let cuts = typed.rmatch_indices(['-', '.', '/']).map(|(at, _)| &typed[..at]).take(4);
        let mut stems = cuts.filter(|_| reach == Reach::WithoutSuffix).chain((reach == Reach::Whole).then_some(typed));
        stems.find_map(|stem| {
            let stem = Some(simplify(stem)).filter(|stem| !stem.is_empty())?;
            let labelled = |(label, model): &(String, String)| self.fill(model, last_word(label), &stem);
            self.named(&stem).or_else(|| self.named(&simplify(&self.labels.iter().find_map(labelled)?)))
        })
    }

    fn named(&self, stem: &str) -> Option<String> {
        self.names.iter().find_map(|name| self.fill(name, last_word(name), stem))
    }

    /// `model` with its size, if `stem` is `pattern` with at most the maker's and the model's other words in front.
    fn fill(&self, model: &str, pattern: &str, stem: &str) -> Option<String> {
        let other_words = || self.maker.as_deref().into_iter().chain(model.split(' ').rev().skip(1));
        let mut rest = stem;
        loop {
            if rest == simplify(pattern) {
                return Some(model.to_owned());
            } else if let Some(size) = size_in(pattern, rest) {
                return Some(if size.is_empty() { model.to_owned() } else { model.replacen(SIZE, size, 1) });
            }
            let words = other_words().map(simplify).filter(|word| !word.is_empty());
            rest = words.filter_map(|word| rest.strip_prefix(&word)).next()?;
        }
    }
}

fn last_word(name: &str) -> &str {
    name.split_whitespace().next_back().unwrap_or(name)
}

/// The digits that stand for `xx`, if the simplified `name` fits `pattern`. That may end in `*` for any rest.
fn size_in<'a>(pattern: &str, name: &'a str) -> Option<&'a str> {
    let (pattern, is_open) = pattern.strip_suffix('*').map_or((pattern, false), |start| (start, true));
    let ends_in = |rest: &str, end: &str| if is_open { rest.starts_with(end) } else { rest == end };
    let Some((start, end)) = pattern.split_once(SIZE) else {
        return (is_open && ends_in(name, &simplify(pattern))).then_some("");
    };
    let (rest, end) = (name.strip_prefix(&simplify(start)).filter(|_| name.len() <= LONGEST_NAME)?, simplify(end));
    let sizes = (2..=4).filter_map(|digits| rest.split_at_checked(digits));
    sizes
        .filter(|(size, rest)| size.bytes().all(|byte| byte.is_ascii_digit()) && ends_in(rest, &end))
        .map(|(size, _)| size)
        .next()
}

/// What to do about a model that is known to have no profile, or of whose series nothing is known.
pub fn advice(typed: &str) -> Option<&'static str> {
    let stem = simplify(typed);
    let fits = |name: &str| Models::default().fill(name, last_word(name), &stem).is_some();
    UNLISTED.iter().find(|(names, _)| names.split(", ").any(fits)).map(|(_, advice)| advice.as_str())
}
