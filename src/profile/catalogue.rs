//! Every profile that a config can name.

use std::sync::{Arc, LazyLock};

use super::models::{self, Reach};
use super::{Profile, file};
use crate::document::{FileError, Node, Source, alike, did_you_mean, read};

const BUILT_IN: [(&str, &str); 11] = [
    ("benq-rm03a", include_str!("../../profiles/benq-rm03a.yaml")),
    ("benq-rp04", include_str!("../../profiles/benq-rp04.yaml")),
    ("benq-pl", include_str!("../../profiles/benq-pl.yaml")),
    ("generic-ifp", include_str!("../../profiles/generic-ifp.yaml")),
    ("benq-rm03", include_str!("../../profiles/benq-rm03.yaml")),
    ("benq-generic", include_str!("../../profiles/benq-generic.yaml")),
    ("maxhub", include_str!("../../profiles/maxhub.yaml")),
    ("avocor", include_str!("../../profiles/avocor.yaml")),
    ("viewsonic", include_str!("../../profiles/viewsonic.yaml")),
    ("samsung-mdc", include_str!("../../profiles/samsung-mdc.yaml")),
    ("pjlink", include_str!("../../profiles/pjlink.yaml")),
];
/// Users may have had profiles of the later names before those were built in, so only these are taken.
const FIRST_RELEASED: usize = 4;

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let load = |(name, text)| Arc::new(load(name, &Source::new(name, text)).expect("built-in profiles are valid"));
    Catalogue(Arc::new(BUILT_IN.map(load).into()))
});

#[derive(Clone)]
pub struct Catalogue(Arc<Vec<Arc<Profile>>>);

/// The built-in profiles are the same in every catalogue.
impl PartialEq for Catalogue {
    fn eq(&self, other: &Self) -> bool {
        self.users() == other.users()
    }
}

impl std::fmt::Debug for Catalogue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.iter().map(|profile| &profile.name)).finish()
    }
}

impl Catalogue {
    pub fn built_in() -> Self {
        CATALOGUE.clone()
    }

    pub fn built_in_names() -> [&'static str; BUILT_IN.len()] {
        BUILT_IN.map(|(name, _)| name)
    }

    /// Adds a user's profile, named after its file.
    pub fn add(&mut self, source: &Source) -> Result<(), FileError> {
        let name = source.path.file_stem().unwrap_or_default().to_string_lossy();
        let mut taken = self.0[..FIRST_RELEASED].iter().chain(self.users());
        if let Some(taken) = taken.find(|taken| alike(&taken.name, &name)) {
            let message = format!("there is a profile `{}` already; rename this file, and use `extends`", taken.name);
            return Err(FileError::new(&source.path, None, message));
        }
        Arc::make_mut(&mut self.0).push(Arc::new(Profile { is_users: true, ..load(&name, source)? }));
        Ok(())
    }

    pub fn profiles(&self) -> &[Arc<Profile>] {
        &self.0
    }

    /// What can be given as `model`, for a form to suggest.
    pub fn model_names(&self) -> Vec<&str> {
        let models = self.0.iter().flat_map(|profile| profile.models.names.iter().chain([&profile.name]));
        models.map(String::as_str).collect()
    }

    fn users(&self) -> &[Arc<Profile>] {
        &self.0[BUILT_IN.len()..]
    }

    /// The profile of a model or of that name, with the model as the profile spells it.
    /// Users' profiles win, so that one can take a model over.
    pub fn find(&self, typed: &str) -> Option<(Arc<Profile>, String)> {
        let named = |profiles: &[Arc<Profile>]| {
            let found = profiles.iter().find(|profile| alike(&profile.name, typed))?;
            Some((found.clone(), found.name.clone()))
        };
        let listed = |profiles: &[Arc<Profile>], reach| {
            profiles.iter().rev().find_map(|profile| Some((profile.clone(), profile.models.find_by(typed, reach)?)))
        };
        let whole = named(self.users())
            .or_else(|| named(&self.0[..FIRST_RELEASED]))
            .or_else(|| listed(self.users(), Reach::Whole))
            .or_else(|| named(&self.0))
            .or_else(|| listed(&self.0, Reach::Whole));
        // What follows a bare maker or series is a model, and no suffix.
        let has_number = |(_, model): &(_, String)| model.contains(|c: char| c.is_ascii_digit());
        whole.or_else(|| listed(&self.0, Reach::WithoutSuffix).filter(has_number))
    }

    /// The error suggests no similar model, since that may have other codes.
    pub fn require(&self, typed: &str) -> Result<(Arc<Profile>, String), String> {
        self.find(typed).ok_or_else(|| {
            let advice = models::advice(typed).unwrap_or("most projectors take `pjlink`, and `display2mqtt probe ADDRESS` finds a profile for any display that it can talk to");
            format!("unknown model {typed:?}; {advice} (`display2mqtt profiles` lists the known ones)")
        })
    }
}

fn load(name: &str, source: &Source) -> Result<Profile, FileError> {
    file::profile(name, &tree(source)?).map_err(|problem| source.explain(problem))
}

/// The file's keys, laid over those that it inherits.
fn tree(source: &Source) -> Result<Node, FileError> {
    let mut root = source.yaml()?;
    if let Some(extends) = root.get("extends") {
        let parent: String = read(extends).map_err(|problem| source.explain(problem))?;
        let Some((name, text)) = BUILT_IN.into_iter().find(|(name, _)| alike(name, &parent)) else {
            let hint = did_you_mean(&parent, Catalogue::built_in_names());
            return Err(source.explain(extends.problem(format!("{parent:?} is not a built-in profile; {hint}"))));
        };
        root = file::extend(tree(&Source::new(name, text))?, root);
    }
    Ok(root)
}
