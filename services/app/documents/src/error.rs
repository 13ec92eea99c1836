//! Why a document could not be written.

/// The result of writing a document.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a document could not be written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The book refused a query, or could not answer it.
    #[error(transparent)]
    Book(#[from] cedent_service::Error),
    /// The output could not be written.
    #[error("cannot write")]
    Io(#[from] std::io::Error),
    /// A table could not be written.
    #[error(transparent)]
    Table(cedent_tabular::Error),
    /// A page could not be filled in.
    #[error(transparent)]
    Template(#[from] askama::Error),
    /// A PDF would show an empty box in place of a letter.
    #[error("no font has the letter `{letter}` (U+{:04X}) of `{text}`", u32::from(*.letter))]
    NoGlyph {
        /// The first letter that is missing.
        letter: char,
        /// The text that it stands in.
        text: String,
    },
    /// A font is damaged, or of a kind that cannot go into a PDF.
    #[error("a font cannot be used: {0}")]
    Font(String),
}

/// A failure to write stays one, so that the caller can tell when its reader has left.
impl From<cedent_tabular::Error> for Error {
    fn from(error: cedent_tabular::Error) -> Self {
        match error {
            cedent_tabular::Error::Io(error) => Self::Io(error),
            other => Self::Table(other),
        }
    }
}
