//! The ledger in hledger's journal format.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use cedent_contract::Party;
use cedent_money::Amount;
use cedent_settlement::{
    Account, Balance, BookedEntries, Chart, ChartQuery, JournalEntry, JournalQuery,
};
use chrono::NaiveDate;

use crate::{Documents, Result};

impl Documents<'_> {
    /// Writes every entry, and then asserts the book's own balance of every account. `out` should
    /// be buffered.
    pub fn journal(&self, mut out: impl Write) -> Result<()> {
        let mut names = AccountNames {
            chart: self.ask(&ChartQuery {})?,
            known: BTreeMap::new(),
        };
        let mut query = JournalQuery::default();
        let mut last_date = NaiveDate::MIN;
        writeln!(out, "decimal-mark .")?;
        loop {
            let page = self.ask(&query)?;
            for booked in &page.items {
                for entry in &booked.entries {
                    last_date = last_date.max(entry.date);
                    transaction(&mut out, &mut names, booked, entry)?;
                }
            }
            if page.next.is_none() {
                assertions(&mut out, &mut names, last_date, &page.balances)?;
                return Ok(out.flush()?);
            }
            query.after = page.next;
        }
    }
}

struct AccountNames {
    chart: Chart,
    known: BTreeMap<(Account, Option<Party>), String>,
}

impl AccountNames {
    /// A party is a subaccount, so the colons of its name must not make more.
    fn of(&mut self, account: Account, party: &Option<Party>) -> &str {
        self.known
            .entry((account, party.clone()))
            .or_insert_with(|| {
                let name = escaped(self.chart.name(account), "");
                party.as_ref().map_or(name.clone(), |party| {
                    format!("{name}:{}", escaped(party.as_str(), ":"))
                })
            })
    }
}

fn transaction(
    out: &mut impl Write,
    names: &mut AccountNames,
    of: &BookedEntries,
    entry: &JournalEntry,
) -> io::Result<()> {
    write!(out, "\n{} ({})", entry.date, of.command)?;
    let about = [
        ("treaty", entry.treaty.as_ref().map(AsRef::<str>::as_ref)),
        ("policy", entry.policy.as_ref().map(AsRef::as_ref)),
        ("claim", entry.claim.as_ref().map(AsRef::as_ref)),
    ];
    // An event about a statement or a counterparty says more than the ids do.
    if about.iter().all(|(_, id)| id.is_none()) || of.event != "ledger.posted" {
        write!(out, " {} {}", of.event, escaped(&of.subject, "|"))?;
    }
    for (noun, id) in about {
        if let Some(id) = id {
            write!(out, " {noun} {}", escaped(id, "|"))?;
        }
    }
    writeln!(out)?;
    entry.postings.iter().try_for_each(|posting| {
        writeln!(
            out,
            "    {}  {} {}",
            names.of(posting.account, &posting.party),
            posting.amount,
            entry.currency
        )
    })
}

/// hledger checks assertions in the order of dates, so these bear the last.
fn assertions(
    out: &mut impl Write,
    names: &mut AccountNames,
    date: NaiveDate,
    balances: &[Balance],
) -> io::Result<()> {
    let mut totals: BTreeMap<_, Amount> = BTreeMap::new();
    for Balance {
        currency,
        account,
        party,
        balance,
        ..
    } in balances
    {
        *totals
            .entry((names.of(*account, party).to_owned(), *currency))
            .or_default() += *balance;
    }
    if totals.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{date} closing balances")?;
    for ((name, currency), balance) in &totals {
        writeln!(
            out,
            "    {name}  0 {currency} = {} {currency}",
            currency.exact(*balance)
        )?;
    }
    writeln!(out)?;
    let (accounts, currencies): (BTreeSet<_>, BTreeSet<_>) = totals.into_keys().unzip();
    accounts
        .iter()
        .try_for_each(|name| writeln!(out, "account {name}"))?;
    currencies.iter().try_for_each(|currency| {
        writeln!(
            out,
            "commodity 1000.{} {currency}",
            "0".repeat(currency.minor_digits() as usize)
        )
    })
}

/// The format has no quoting, so whatever it would read as syntax is written as in a URL. Different
/// texts stay different.
fn escaped(text: &str, also: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let lone_space = c == ' ' && at > 0 && !plain.ends_with(' ') && at + 1 < text.len();
        let starts_syntax = at == 0 && "([*!#".contains(c);
        if (c.is_whitespace() && !lone_space)
            || c.is_control()
            || starts_syntax
            || "%;".contains(c)
            || also.contains(c)
        {
            plain.extend(
                c.encode_utf8(&mut [0; 4])
                    .bytes()
                    .map(|byte| format!("%{byte:02X}")),
            );
        } else {
            plain.push(c);
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn syntax_in_a_name_is_escaped() {
        for (text, expected) in [
            ("Zürich Re (UK)", "Zürich Re (UK)"),
            ("a\n2025-01-01 b", "a%0A2025-01-01 b"),
            ("a  5 USD ; c", "a %205 USD %3B c"),
            ("(a:b) ", "%28a%3Ab)%20"),
            ("50%\u{a0}", "50%25%C2%A0"),
        ] {
            assert_eq!(escaped(text, ":"), expected);
        }
    }
}
