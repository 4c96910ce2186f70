//! Every profile that a config can name.

use std::sync::{Arc, LazyLock};

use super::{Profile, file, inherit};
use crate::document::{FileError, Source, alike, did_you_mean, read, simplify};

const BUILT_IN: [(&str, &str); 4] = [
    ("benq-rm03a", include_str!("../../profiles/benq-rm03a.yaml")),
    ("benq-rp04", include_str!("../../profiles/benq-rp04.yaml")),
    ("benq-pl", include_str!("../../profiles/benq-pl.yaml")),
    ("generic-ifp", include_str!("../../profiles/generic-ifp.yaml")),
];

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let load = |(name, text)| Arc::new(load(name, &Source::new(name, text)).expect("built-in profiles are valid"));
    Catalogue(BUILT_IN.map(load).into())
});

#[derive(Clone, Debug)]
pub struct Catalogue(Vec<Arc<Profile>>);

impl Catalogue {
    pub fn built_in() -> Self {
        CATALOGUE.clone()
    }

    /// Adds a user's profile, named after its file.
    pub fn add(&mut self, source: &Source) -> Result<(), FileError> {
        let name = source.path.file_stem().unwrap_or_default().to_string_lossy();
        if let Some((taken, _)) = self.find(&name).filter(|(taken, _)| alike(&taken.name, &name)) {
            let message = format!("there is a profile `{}` already; rename this file, and use `extends`", taken.name);
            return Err(FileError::new(&source.path, None, message));
        }
        self.0.push(Arc::new(load(&name, source)?));
        Ok(())
    }

    pub fn profiles(&self) -> &[Arc<Profile>] {
        &self.0
    }

    /// The profile of a model or of that name, with the model as the profile spells it.
    /// Users' profiles win, so that one can take a model over.
    pub fn find(&self, typed: &str) -> Option<(Arc<Profile>, String)> {
        let mut profiles = self.0.iter().rev();
        let named = profiles.clone().find(|profile| alike(&profile.name, typed));
        let named = named.map(|profile| (profile, profile.name.as_str()));
        let found = named.or_else(|| profiles.find_map(|profile| Some((profile, profile.model(typed)?))));
        found.map(|(profile, model)| (profile.clone(), model.to_owned()))
    }

    pub fn require(&self, typed: &str) -> Result<(Arc<Profile>, String), String> {
        self.find(typed).ok_or_else(|| {
            let names = self.0.iter().flat_map(|profile| profile.models.iter().chain([&profile.name]));
            let hint = did_you_mean(without_maker(typed), names.map(|name| without_maker(name)));
            format!("unknown model {typed:?}; {hint} (`display2mqtt profiles` lists them)")
        })
    }
}

impl Profile {
    /// The listed model that `typed` means, with or without its maker in front.
    pub fn model(&self, typed: &str) -> Option<&str> {
        let typed = simplify(typed);
        let maker = simplify(self.manufacturer.as_deref().unwrap_or_default());
        let means = |model: &str| {
            let Some(front) = typed.strip_suffix(&simplify(without_maker(model))) else { return false };
            front == maker
                || model.split(' ').fold(front, |rest, word| rest.trim_start_matches(&simplify(word))).is_empty()
        };
        self.models.iter().map(String::as_str).find(|model| means(model))
    }
}

fn without_maker(model: &str) -> &str {
    model.split_whitespace().next_back().unwrap_or(model)
}

fn load(name: &str, source: &Source) -> Result<Profile, FileError> {
    let mut root = source.yaml()?;
    if let Some(extends) = root.get("extends") {
        let parent: String = read(extends).map_err(|problem| source.explain(problem))?;
        let Some((name, text)) = BUILT_IN.into_iter().find(|(name, _)| alike(name, &parent)) else {
            let hint = did_you_mean(&parent, BUILT_IN.map(|(name, _)| name));
            return Err(source.explain(extends.problem(format!("{parent:?} is not a built-in profile; {hint}"))));
        };
        root = inherit::extend(Source::new(name, text).yaml()?, root);
    }
    file::profile(name, &root).map_err(|problem| source.explain(problem))
}
