//! Names that people type: lines, perils, occurrences, attributes and parties. Ids are not names,
//! and stay exact.

use icu_normalizer::ComposingNormalizerBorrowed;

use crate::Edition;

/// What is left of a name without its letter case, Unicode form, and outer or no-break spaces.
pub fn fold_name(name: &str) -> String {
    if name.is_ascii() {
        return name.trim().to_ascii_lowercase();
    }
    // The compatibility form turns no-break spaces into plain ones. Upper case comes first so that
    // `ß` meets `SS`.
    let normalizer = ComposingNormalizerBorrowed::new_nfkc();
    let lower = normalizer.normalize(name).to_uppercase().to_lowercase();
    let is_space = |letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{200b}' | '\u{2060}' | '\u{feff}')
    };
    normalizer
        .normalize(lower.trim_matches(is_space))
        .into_owned()
}

/// Whether two spellings are one name.
pub fn same_name(one: &str, other: &str) -> bool {
    if one.is_ascii() && other.is_ascii() {
        return one.trim().eq_ignore_ascii_case(other.trim());
    }
    one == other || fold_name(one) == fold_name(other)
}

impl Edition {
    /// Whether two spellings are one name under these rules. Edition 1 took them letter by letter.
    pub fn same_name(self, one: &str, other: &str) -> bool {
        if self.is_first() {
            one == other
        } else {
            same_name(one, other)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_form_and_outer_spaces_make_no_other_name() {
        for (one, other, same) in [
            ("Wind", " wind\t", true),
            ("North\u{a0}Re\u{a0}", "NORTH RE", true),
            ("Zu\u{308}rich", "ZÜRICH", true),
            ("Straße", "STRASSE", true),
            ("ПОЖАР", "пожар\u{feff}", true),
            ("North Re", "NorthRe", false),
            ("Zurich", "Zürich", false),
        ] {
            assert_eq!(same_name(one, other), same, "{one} {other}");
            assert_eq!(fold_name(one) == fold_name(other), same, "{one} {other}");
        }
    }
}
