//! Keys whose bytes sort as their values do.

use cedent_contract::{ClaimId, CommandId, Party, PolicyId, QuoteId, SenderName, TreatyId};
use cedent_money::Currency;
use chrono::{Datelike, NaiveDate};
use smallvec::SmallVec;

/// A key being written. The usual ones need no allocation.
pub type KeyBytes = SmallVec<[u8; 40]>;

/// A table's number and a key, or the start of one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RowKey {
    /// The first bytes again, which settle most comparisons at once.
    head: u128,
    bytes: KeyBytes,
}

impl RowKey {
    pub fn new(table: u8, key: &impl Key) -> Self {
        let mut bytes = KeyBytes::from_buf_and_len([table; 40], 1);
        key.write(&mut bytes);
        Self::of(bytes)
    }

    /// The key that was stored as these bytes.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::of(KeyBytes::from_slice(bytes))
    }

    /// The least key above this one.
    pub fn successor(mut self) -> Self {
        self.bytes.push(0);
        self
    }

    pub fn table(&self) -> usize {
        self.bytes[0].into()
    }

    fn of(bytes: KeyBytes) -> Self {
        let mut head = [0; 16];
        let length = bytes.len().min(16);
        head[..length].copy_from_slice(&bytes[..length]);
        Self {
            head: u128::from_be_bytes(head),
            bytes,
        }
    }
}

impl std::ops::Deref for RowKey {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

/// A table's key. The bytes of a tuple start with those of its first members, so these serve as a
/// prefix.
pub trait Key: Sized {
    /// Appends the key. Its bytes are part of the stored format.
    fn write(&self, bytes: &mut KeyBytes);
    /// Takes the key off the front of `bytes`.
    fn read(bytes: &mut &[u8]) -> Option<Self>;
}

/// Ends a text. It is the least byte, so a text sorts before any longer one that starts with it.
const END: u8 = 0;
/// Comes before a text's own `END` or `ESCAPE`, which is then written one higher.
const ESCAPE: u8 = 1;

fn write_text(text: &str, bytes: &mut KeyBytes) {
    let mut rest = text.as_bytes();
    while let Some(at) = rest.iter().position(|byte| *byte <= ESCAPE) {
        bytes.extend_from_slice(&rest[..at]);
        bytes.push(ESCAPE);
        bytes.push(rest[at] + 1);
        rest = &rest[at + 1..];
    }
    bytes.extend_from_slice(rest);
    bytes.push(END);
}

fn read_text(bytes: &mut &[u8]) -> Option<String> {
    let mut text = Vec::new();
    loop {
        match u8::read(bytes)? {
            END => return String::from_utf8(text).ok(),
            ESCAPE => text.push(u8::read(bytes)?.checked_sub(1)?),
            byte => text.push(byte),
        }
    }
}

macro_rules! text_keys {
    ($($name:ty => $text:ident),*) => {$(
        impl Key for $name {
            fn write(&self, bytes: &mut KeyBytes) {
                write_text(self.$text(), bytes);
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                read_text(bytes)?.parse().ok()
            }
        }
    )*};
}
text_keys!(
    String => as_str, ClaimId => as_str, CommandId => as_str, Party => as_str, PolicyId => as_str,
    QuoteId => as_str, SenderName => as_str, TreatyId => as_str, Currency => code
);

macro_rules! integer_keys {
    ($($name:ty),*) => {$(
        // Flipping the sign bit puts negative numbers first; `MIN` is zero for unsigned ones.
        impl Key for $name {
            #[inline]
            fn write(&self, bytes: &mut KeyBytes) {
                (self ^ <$name>::MIN).to_be_bytes().into_iter().for_each(|byte| bytes.push(byte));
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                let (number, rest) = bytes.split_first_chunk()?;
                *bytes = rest;
                Some(<$name>::from_be_bytes(*number) ^ <$name>::MIN)
            }
        }
    )*};
}
integer_keys!(u8, u16, u32, u64, i32, i64);

impl Key for NaiveDate {
    fn write(&self, bytes: &mut KeyBytes) {
        self.num_days_from_ce().write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Self::from_num_days_from_ce_opt(i32::read(bytes)?)
    }
}

impl<K: Key> Key for Option<K> {
    fn write(&self, bytes: &mut KeyBytes) {
        bytes.push(self.is_some().into());
        if let Some(key) = self {
            key.write(bytes);
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        if u8::read(bytes)? == 0 {
            Some(None)
        } else {
            K::read(bytes).map(Some)
        }
    }
}

/// The key of a table with one row, and the prefix of every key.
impl Key for () {
    fn write(&self, _: &mut KeyBytes) {}

    fn read(_: &mut &[u8]) -> Option<Self> {
        Some(())
    }
}

macro_rules! tuple_key {
    ($($member:ident $index:tt),*) => {
        impl<$($member: Key),*> Key for ($($member,)*) {
            fn write(&self, bytes: &mut KeyBytes) {
                $(self.$index.write(bytes);)*
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                Some(($($member::read(bytes)?,)*))
            }
        }
    };
}
tuple_key!(A 0, B 1);
tuple_key!(A 0, B 1, C 2);
tuple_key!(A 0, B 1, C 2, D 3);
tuple_key!(A 0, B 1, C 2, D 3, E 4);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_sort_as_values_and_read_back() {
        let keys = [
            ("", 5),
            ("a", i32::MIN),
            ("a", -1),
            ("a", 0),
            ("a\0", 0),
            ("a\u{1}", 0),
            ("ab", -9),
            ("abcdefghijklmnop", 1),
            ("abcdefghijklmnoq", 0),
            ("я", 0),
        ];
        let written = keys.map(|(text, number)| {
            let key = (text.to_owned(), number);
            let mut bytes = KeyBytes::new();
            key.write(&mut bytes);
            assert_eq!(Key::read(&mut bytes.as_slice()), Some(key));
            (bytes, RowKey::new(7, &(text.to_owned(), number)))
        });
        assert!(written.iter().map(|(bytes, _)| bytes).is_sorted());
        assert!(written.iter().map(|(_, row_key)| row_key).is_sorted());
    }
}
