//! Figures as they stand at each month's end.
//!
//! Every accounting period is made of whole months, so a figure that is right at each month's end
//! is right on every statement, in whatever order its movements arrive.

use chrono::{Datelike, NaiveDate};
use serde::de::DeserializeOwned;
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

/// A calendar month, counted from January of the year 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Month(i32);

impl Month {
    /// Before every month. What has no accounting date stands from here.
    pub const BEGINNING: Self = Self(i32::MIN);
    /// After every month, when all that is booked counts.
    pub const END: Self = Self(i32::MAX);

    /// The month that holds the date.
    pub fn of(date: NaiveDate) -> Self {
        Self(date.year() * 12 + date.month0() as i32)
    }

    /// The month from which something stands that has this accounting date, or none.
    pub fn since(date: Option<NaiveDate>) -> Self {
        date.map_or(Self::BEGINNING, Self::of)
    }

    /// None for [`Month::BEGINNING`] and [`Month::END`].
    pub fn first_day(self) -> Option<NaiveDate> {
        NaiveDate::from_ymd_opt(self.0.div_euclid(12), self.0.rem_euclid(12) as u32 + 1, 1)
    }

    /// None for [`Month::BEGINNING`] and [`Month::END`].
    pub fn last_day(self) -> Option<NaiveDate> {
        let first = self.first_day()?;
        first.with_day(first.num_days_in_month().into())
    }
}

impl Default for Month {
    fn default() -> Self {
        Self::BEGINNING
    }
}

/// A value that changes from month to month. One that never changes is stored as the value alone.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Monthly<T> {
    initial: T,
    /// In order of month. No value repeats the one before it.
    changes: Vec<(Month, T)>,
}

impl<T> Monthly<T> {
    /// The same value in every month.
    pub const fn always(initial: T) -> Self {
        Self {
            initial,
            changes: Vec::new(),
        }
    }

    /// The value at the end of a month.
    pub fn at(&self, month: Month) -> &T {
        self.changes
            .iter()
            .rfind(|(from, _)| *from <= month)
            .map_or(&self.initial, |(_, value)| value)
    }

    /// The value when all that is booked counts.
    pub fn latest(&self) -> &T {
        self.at(Month::END)
    }

    /// Each value with the month from which it holds, starting at [`Month::BEGINNING`].
    pub fn iter(&self) -> impl Iterator<Item = (Month, &T)> {
        let changes = self.changes.iter().map(|(month, value)| (*month, value));
        std::iter::once((Month::BEGINNING, &self.initial)).chain(changes)
    }

    /// Each value, oldest first.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.iter().map(|(_, value)| value)
    }

    /// The first month after this one in which the value changes.
    pub fn next_change(&self, after: Month) -> Option<Month> {
        self.changes
            .iter()
            .map(|(month, _)| *month)
            .find(|month| *month > after)
    }

    /// Another value for each of these.
    pub fn map<'a, U: PartialEq>(&'a self, mut change: impl FnMut(&'a T) -> U) -> Monthly<U> {
        let mut result = Monthly::always(change(&self.initial));
        for (month, value) in &self.changes {
            result.set_from(*month, change(value));
        }
        result
    }

    /// Combines two values month by month.
    pub fn zip<'a, U, V: PartialEq>(
        &'a self,
        other: &'a Monthly<U>,
        mut combine: impl FnMut(&'a T, &'a U) -> V,
    ) -> Monthly<V> {
        let mut ours = &self.initial;
        let mut theirs = &other.initial;
        let mut result = Monthly::always(combine(ours, theirs));
        let mut our_changes = self.changes.iter().peekable();
        let mut their_changes = other.changes.iter().peekable();
        loop {
            let next = [
                our_changes.peek().map(|next| next.0),
                their_changes.peek().map(|next| next.0),
            ];
            let Some(month) = next.into_iter().flatten().min() else {
                return result;
            };
            ours = our_changes
                .next_if(|next| next.0 == month)
                .map_or(ours, |next| &next.1);
            theirs = their_changes
                .next_if(|next| next.0 == month)
                .map_or(theirs, |next| &next.1);
            result.set_from(month, combine(ours, theirs));
        }
    }
}

impl<T: PartialEq> Monthly<T> {
    /// Makes this the value from `month` on, in place of any that held from then or later.
    pub fn set_from(&mut self, month: Month, value: T) {
        while self.changes.pop_if(|(from, _)| *from >= month).is_some() {}
        if month == Month::BEGINNING {
            self.initial = value;
        } else if *self.latest() != value {
            self.changes.push((month, value));
        }
    }

    /// Takes the values of `month` and of every later one from another history.
    pub fn replace_from(&mut self, month: Month, later: Self) {
        self.set_from(month, later.initial);
        for (from, value) in later.changes {
            self.set_from(from.max(month), value);
        }
    }

    /// Takes off the changes of `month` and of every later one. They make a history of their own,
    /// which starts with the value before them.
    pub fn split_off(&mut self, month: Month) -> Self
    where
        T: Clone,
    {
        let first = self.changes.partition_point(|(from, _)| *from < month);
        let changes = self.changes.split_off(first);
        Self {
            initial: self.latest().clone(),
            changes,
        }
    }

    /// Edits the value of `month` and of every later one.
    pub fn edit_from(&mut self, month: Month, mut edit: impl FnMut(&mut T))
    where
        T: Clone,
    {
        let first = self.changes.partition_point(|(from, _)| *from < month);
        if month == Month::BEGINNING {
            edit(&mut self.initial);
        } else if self
            .changes
            .get(first)
            .is_none_or(|(from, _)| *from != month)
        {
            self.changes.insert(first, (month, self.at(month).clone()));
        }
        self.changes[first..]
            .iter_mut()
            .for_each(|(_, value)| edit(value));
        self.changes.dedup_by(|later, earlier| later.1 == earlier.1);
        if self
            .changes
            .first()
            .is_some_and(|(_, value)| *value == self.initial)
        {
            self.changes.remove(0);
        }
    }

    /// The first month in which the two differ.
    pub fn first_difference(&self, other: &Self) -> Option<Month> {
        self.zip(other, |ours, theirs| ours != theirs)
            .iter()
            .find(|(_, differs)| **differs)
            .map(|(month, _)| month)
    }
}

impl<T> Monthly<Option<T>> {
    /// The first month in which there is a value, and that value.
    pub fn first_present(&self) -> Option<(Month, &T)> {
        self.iter()
            .find_map(|(month, value)| Some((month, value.as_ref()?)))
    }
}

/// How a value that changes starts in JSON, which tells it from a value that stands alone.
const CHANGING: &str = r#"{"initial":"#;

#[derive(Deserialize)]
struct Changing<T> {
    initial: T,
    changes: Vec<(Month, T)>,
}

impl<T: Serialize> Serialize for Monthly<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.changes.is_empty() {
            return self.initial.serialize(serializer);
        }
        let mut fields = serializer.serialize_struct("Changing", 2)?;
        fields.serialize_field("initial", &self.initial)?;
        fields.serialize_field("changes", &self.changes)?;
        fields.end()
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Monthly<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = <&RawValue>::deserialize(deserializer)?.get();
        let read = if json.starts_with(CHANGING) && json.ends_with("]]}") {
            serde_json::from_str(json)
                .map(|Changing { initial, changes }| Self { initial, changes })
        } else {
            serde_json::from_str(json).map(Self::always)
        };
        read.map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Index 0 stands for the beginning.
    fn month(index: usize) -> Month {
        if index == 0 {
            Month::BEGINNING
        } else {
            Month(24_300 + index as i32)
        }
    }

    fn monthly(values: &[i8]) -> Monthly<i8> {
        let mut result = Monthly::default();
        values
            .iter()
            .enumerate()
            .for_each(|(index, value)| result.set_from(month(index), *value));
        result
    }

    proptest! {
        #[test]
        fn it_does_what_a_list_of_every_month_does(one: [bool; 6], other: [bool; 6], from in 0..6_usize) {
            let one = one.map(i8::from);
            let other = other.map(i8::from);
            let sums: Vec<i8> = one.iter().zip(other).map(|(one, other)| one + other).collect();
            assert_eq!(monthly(&one).zip(&monthly(&other), |one, other| one + other), monthly(&sums));

            let mut edited = monthly(&one);
            edited.edit_from(month(from), |value| *value = 1 - *value);
            let flipped: Vec<i8> = (0..6).map(|index| if index < from { one[index] } else { 1 - one[index] }).collect();
            assert_eq!(edited, monthly(&flipped));

            let mut spliced = monthly(&one);
            spliced.split_off(month(from));
            spliced.replace_from(month(from), monthly(&other).split_off(month(from)));
            assert_eq!(spliced, monthly(&[&one[..from], &other[from..]].concat()));

            let first = (0..6).find(|index| one[*index] != other[*index]).map(month);
            assert_eq!(monthly(&one).first_difference(&monthly(&other)), first);
            assert_eq!(serde_json::from_str::<Monthly<i8>>(&serde_json::to_string(&edited).unwrap()).unwrap(), edited);
        }
    }

    #[test]
    fn a_value_that_never_changes_is_stored_alone() {
        assert_eq!(serde_json::to_string(&Monthly::always(7)).unwrap(), "7");
        let february = Month::of("2024-02-10".parse().unwrap());
        assert_eq!(february.last_day(), "2024-02-29".parse().ok());
        assert_eq!(Month::BEGINNING.first_day(), None);
    }
}
