//! Why a request was not carried out, as a sentence for the user.

#[derive(Debug, PartialEq)]
pub enum Refusal {
    Invalid(String),
    Unknown(String),
    /// It would be right, but for the state that the site is in.
    Conflict(String),
    NotSaved(String),
}
