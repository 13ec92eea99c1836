//! Amounts as people type them.

/// An amount, without the marks that set its thousands apart. Any other mark stays, for the book to
/// refuse. The error is a question for the user.
pub fn read_amount(text: &str) -> Result<String, String> {
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    if is_ambiguous(text) {
        let thousands = text.replace('.', "");
        // Any number of decimals but three is plain.
        let small = text
            .strip_suffix('0')
            .map_or_else(|| format!("{text}0"), str::to_owned);
        return Err(format!(
            "`{text}` can be read in two ways. Type {thousands} if the point sets thousands \
             apart, or {small} if it is a decimal point"
        ));
    }
    // Beside spaces, a comma is a decimal mark.
    let is_mark = |c: char| {
        if whole.contains(char::is_whitespace) {
            c.is_whitespace()
        } else {
            c == ','
        }
    };
    let mut groups = whole.trim_start_matches('-').split(is_mark);
    if groups.next().is_some_and(can_lead_thousands) && groups.all(|group| group.len() == 3) {
        return Ok(whole.replace(is_mark, "") + fraction);
    }
    Ok(text.to_owned())
}

/// An amount of the book's, written so that it reads back as itself.
pub fn write_amount(text: &str) -> String {
    let grouped = text
        .parse()
        .map_or_else(|_| text.to_owned(), cedent_money::Amount::grouped);
    if is_ambiguous(&grouped) {
        return grouped + "0";
    }
    grouped
}

/// `1.000` is one in London and a thousand in Berlin.
fn is_ambiguous(text: &str) -> bool {
    let Some((whole, fraction)) = text.trim_start_matches(['-', '+']).split_once('.') else {
        return false;
    };
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    can_lead_thousands(whole) && is_digits(whole) && fraction.len() == 3 && is_digits(fraction)
}

fn can_lead_thousands(group: &str) -> bool {
    (1..=3).contains(&group.len()) && !group.starts_with('0')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_thousands_marks_are_taken_out_of_an_amount() {
        for (typed, read) in [
            ("1,250,000.50", "1250000.50"),
            ("1 250\u{a0}000", "1250000"),
            ("0.125", "0.125"),
            ("1250.125", "1250.125"),
            ("1250,50", "1250,50"),
            ("1250,500", "1250,500"),
            ("1 250,500", "1 250,500"),
            ("-125,000", "-125000"),
            ("0,125", "0,125"),
            ("1.250,500", "1.250,500"),
        ] {
            assert_eq!(read_amount(typed).as_deref(), Ok(read));
        }
    }

    #[test]
    fn a_point_before_three_digits_is_asked_about() {
        for typed in ["1.000", "-12.500", "999.125"] {
            assert!(read_amount(typed).is_err(), "{typed}");
        }
        assert_eq!(read_amount(&write_amount("1.125")).as_deref(), Ok("1.1250"));
    }
}
