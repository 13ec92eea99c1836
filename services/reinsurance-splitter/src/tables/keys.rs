//! The keys of pools and their members. Each is stored as a level and a text, which only this file
//! writes and reads.

use std::borrow::Cow;
use std::fmt;

use cedent_contract::{ClaimId, TreatyId, fold_name};
use cedent_service::{Key, KeyBytes, Result};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::facts::{Moment, time_of};

/// The ways in which a claim's recovery depends on other claims. [`Group`] says what each means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum PoolLevel {
    Hours,
    Risk,
    Occurrence,
    Day,
    Windows,
    BestWindow,
    Warranty,
    RiskSize,
}

impl PoolLevel {
    const ALL: [Self; 8] = [
        Self::Hours,
        Self::Risk,
        Self::Occurrence,
        Self::Day,
        Self::Windows,
        Self::BestWindow,
        Self::Warranty,
        Self::RiskSize,
    ];
}

/// Claims that a treaty takes together.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Group {
    /// Those that an hours clause may join, as edition 1 kept them.
    Hours(HoursGroup),
    /// Those that meet the risk terms together.
    Risk(RiskInOccurrence),
    /// Those that meet the event terms together.
    Occurrence(Occurrence),
    /// The occurrences that start on one day, which erode the aggregate in turn.
    Day(NaiveDate),
    /// Those that an hours clause cuts into one window after another.
    Windows(HoursGroup),
    /// Those among which an hours clause chooses one window.
    BestWindow(HoursGroup),
    /// Those that make a risk count towards `minimum_risks`.
    Warranty(RiskInOccurrence),
    /// Those of one risk in a storm, at the size that they would have if no event cover paid.
    RiskSize(RiskInOccurrence),
}

/// The claims that one entry of an hours clause looks at together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct HoursGroup {
    pub hours: u32,
    /// Their occurrence, or else their peril.
    pub cause: String,
}

impl HoursGroup {
    /// How long a window lasts.
    pub fn seconds(&self) -> i64 {
        i64::from(self.hours) * 3600
    }

    /// Windows start at least their length apart, so no two of an hours group have one number. A
    /// window keeps its number while its start moves a little, and so do the rows of its claims.
    pub fn window_number(&self, start: Moment) -> i64 {
        start.div_euclid(self.seconds())
    }

    /// What people call the window that starts then.
    pub fn window_name(&self, start: Moment) -> String {
        format!(
            "{}, {} hours from {}",
            self.cause,
            self.hours,
            time_of(start)
        )
    }
}

/// One event to a treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Occurrence {
    Named(String),
    /// A window of an hours clause. The one best window has no number.
    Window {
        #[serde(rename = "family")]
        hours_group: HoursGroup,
        number: Option<i64>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RiskInOccurrence {
    pub occurrence: Occurrence,
    pub risk: String,
}

const BEFORE_RISK: &str = "\0";
const BEFORE_WINDOW_NUMBER: &str = " hours\u{1}";
/// These end a member's id without changing its order, and tell it from a claim of the same name.
const AFTER_OCCURRENCE: &str = "\0\0";
const BEFORE_SPELLING: &str = "\0\0\u{2}";
const AFTER_CLASS: &str = "\0\0\u{1}";

impl fmt::Display for Occurrence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => f.write_str(name),
            Self::Window {
                hours_group,
                number,
            } => {
                write!(
                    f,
                    "{}, {}{BEFORE_WINDOW_NUMBER}",
                    hours_group.cause, hours_group.hours
                )?;
                number.iter().try_for_each(|number| write!(f, "{number}"))
            }
        }
    }
}

impl Occurrence {
    fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Named(name) => name.into(),
            Self::Window { .. } => self.to_string().into(),
        }
    }

    fn from_text(text: &str) -> Self {
        let window = || {
            let (hours_group, number) = text.rsplit_once(BEFORE_WINDOW_NUMBER)?;
            let (cause, hours) = hours_group.rsplit_once(", ")?;
            let hours_group = HoursGroup {
                hours: hours.parse().ok()?,
                cause: cause.to_owned(),
            };
            let number = if number.is_empty() {
                None
            } else {
                Some(number.parse().ok()?)
            };
            Some(Self::Window {
                hours_group,
                number,
            })
        };
        window()
            .filter(|window| window.to_string() == text)
            .unwrap_or_else(|| Self::Named(text.to_owned()))
    }
}

impl Group {
    pub fn level(&self) -> PoolLevel {
        match self {
            Self::Hours(_) => PoolLevel::Hours,
            Self::Risk(_) => PoolLevel::Risk,
            Self::Occurrence(_) => PoolLevel::Occurrence,
            Self::Day(_) => PoolLevel::Day,
            Self::Windows(_) => PoolLevel::Windows,
            Self::BestWindow(_) => PoolLevel::BestWindow,
            Self::Warranty(_) => PoolLevel::Warranty,
            Self::RiskSize(_) => PoolLevel::RiskSize,
        }
    }

    /// The occurrence that its claims share, if they share one.
    pub fn occurrence(&self) -> Option<&Occurrence> {
        match self {
            Self::Occurrence(occurrence) => Some(occurrence),
            Self::Risk(risk) | Self::Warranty(risk) | Self::RiskSize(risk) => {
                Some(&risk.occurrence)
            }
            Self::Hours(_) | Self::Day(_) | Self::Windows(_) | Self::BestWindow(_) => None,
        }
    }

    /// Sorts as the groups of one level are to be visited.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Hours(hours_group)
            | Self::Windows(hours_group)
            | Self::BestWindow(hours_group) => {
                format!("{} {}", hours_group.hours, hours_group.cause).into()
            }
            Self::Risk(risk) | Self::Warranty(risk) | Self::RiskSize(risk) => {
                [&risk.occurrence.text(), BEFORE_RISK, &risk.risk]
                    .concat()
                    .into()
            }
            Self::Occurrence(occurrence) => occurrence.text(),
            Self::Day(date) => date.to_string().into(),
        }
    }

    fn from_text(level: PoolLevel, text: &str) -> Option<Self> {
        let hours_group = || {
            let (hours, cause) = text.split_once(' ')?;
            Some(HoursGroup {
                hours: hours.parse().ok()?,
                cause: cause.to_owned(),
            })
        };
        let risk = || {
            let (occurrence, risk) = text.split_once(BEFORE_RISK)?;
            Some(RiskInOccurrence {
                occurrence: Occurrence::from_text(occurrence),
                risk: risk.to_owned(),
            })
        };
        match level {
            PoolLevel::Hours => hours_group().map(Self::Hours),
            PoolLevel::Risk => risk().map(Self::Risk),
            PoolLevel::Occurrence => Some(Self::Occurrence(Occurrence::from_text(text))),
            PoolLevel::Day => text.parse().ok().map(Self::Day),
            PoolLevel::Windows => hours_group().map(Self::Windows),
            PoolLevel::BestWindow => hours_group().map(Self::BestWindow),
            PoolLevel::Warranty => risk().map(Self::Warranty),
            PoolLevel::RiskSize => risk().map(Self::RiskSize),
        }
    }
}

/// One treaty's group of claims.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "StoredPoolKey", try_from = "StoredPoolKey")]
pub(crate) struct PoolKey {
    pub treaty: TreatyId,
    pub group: Group,
}

impl PoolKey {
    pub fn new(treaty: &TreatyId, group: Group) -> Self {
        Self {
            treaty: treaty.clone(),
            group,
        }
    }

    /// The start of the keys of all a treaty's pools at one level.
    pub fn prefix(treaty: &TreatyId, level: PoolLevel) -> impl Key + use<> {
        (treaty.clone(), level as u8)
    }

    pub fn level(&self) -> PoolLevel {
        self.group.level()
    }
}

/// A member's slot in a pool, whose members are in the order of their times.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "StoredMembership", try_from = "StoredMembership")]
pub(crate) struct Membership {
    pub pool: PoolKey,
    pub moment: Moment,
}

impl Membership {
    pub fn of(&self, member: &MemberId) -> MemberKey {
        MemberKey {
            pool: self.pool.clone(),
            moment: self.moment,
            member: member.clone(),
        }
    }
}

/// What brings a loss to a pool.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum MemberId {
    Claim(ClaimId),
    /// In a day's pool, where it is ordered by its name in capitals, so that spelling moves no
    /// money.
    Occurrence(Occurrence),
    /// The same as edition 1 ordered it, by its name as typed.
    OccurrenceAsTyped(Occurrence),
    /// The claims of a storm that are recovered in one sum.
    Class(ClassId),
}

/// A digest of all that the claims of a class have in common.
pub(crate) type ClassId = String;

impl MemberId {
    pub fn text(&self) -> String {
        match self {
            Self::Claim(claim) => claim.as_str().to_owned(),
            Self::Occurrence(occurrence) => {
                let name = occurrence.text();
                [&fold_name(&name).to_uppercase(), BEFORE_SPELLING, &name].concat()
            }
            Self::OccurrenceAsTyped(occurrence) => [&occurrence.text(), AFTER_OCCURRENCE].concat(),
            Self::Class(class) => [class, AFTER_CLASS].concat(),
        }
    }

    fn from_text(level: PoolLevel, text: &str) -> Option<Self> {
        if level == PoolLevel::Day {
            if let Some((_, occurrence)) = text.split_once(BEFORE_SPELLING) {
                return Some(Self::Occurrence(Occurrence::from_text(occurrence)));
            }
            if let Some(occurrence) = text.strip_suffix(AFTER_OCCURRENCE) {
                return Some(Self::OccurrenceAsTyped(Occurrence::from_text(occurrence)));
            }
        }
        match text.strip_suffix(AFTER_CLASS) {
            Some(class) => Some(Self::Class(class.to_owned())),
            None => text.parse().ok().map(Self::Claim),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "StoredMemberKey", try_from = "StoredMemberKey")]
pub(crate) struct MemberKey {
    pub pool: PoolKey,
    pub moment: Moment,
    pub member: MemberId,
}

impl Key for PoolKey {
    fn write(&self, bytes: &mut KeyBytes) {
        self.treaty.write(bytes);
        bytes.push(self.level() as u8);
        match &self.group {
            // This saves a copy of the text.
            Group::Occurrence(Occurrence::Named(name)) => name.write(bytes),
            group => group.text().into_owned().write(bytes),
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let treaty = TreatyId::read(bytes)?;
        let level = *PoolLevel::ALL.get(usize::from(u8::read(bytes)?))?;
        Some(Self {
            treaty,
            group: Group::from_text(level, &String::read(bytes)?)?,
        })
    }
}

impl Key for MemberKey {
    fn write(&self, bytes: &mut KeyBytes) {
        self.pool.write(bytes);
        self.moment.write(bytes);
        self.member.text().write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let pool = PoolKey::read(bytes)?;
        let moment = Moment::read(bytes)?;
        let member = MemberId::from_text(pool.level(), &String::read(bytes)?)?;
        Some(Self {
            pool,
            moment,
            member,
        })
    }
}

const UNREADABLE: &str = "it is not the key of a pool";

#[derive(Serialize, Deserialize)]
struct StoredPoolKey(TreatyId, PoolLevel, String);

impl From<PoolKey> for StoredPoolKey {
    fn from(PoolKey { treaty, group }: PoolKey) -> Self {
        Self(treaty, group.level(), group.text().into_owned())
    }
}

impl TryFrom<StoredPoolKey> for PoolKey {
    type Error = &'static str;

    fn try_from(StoredPoolKey(treaty, level, text): StoredPoolKey) -> Result<Self, Self::Error> {
        Ok(Self {
            treaty,
            group: Group::from_text(level, &text).ok_or(UNREADABLE)?,
        })
    }
}

#[derive(Serialize, Deserialize)]
struct StoredMembership(TreatyId, PoolLevel, (String, Moment));

impl From<Membership> for StoredMembership {
    fn from(Membership { pool, moment }: Membership) -> Self {
        let StoredPoolKey(treaty, level, text) = pool.into();
        Self(treaty, level, (text, moment))
    }
}

impl TryFrom<StoredMembership> for Membership {
    type Error = &'static str;

    fn try_from(
        StoredMembership(treaty, level, (text, moment)): StoredMembership,
    ) -> Result<Self, Self::Error> {
        Ok(Self {
            pool: StoredPoolKey(treaty, level, text).try_into()?,
            moment,
        })
    }
}

#[derive(Serialize, Deserialize)]
struct StoredMemberKey(TreatyId, PoolLevel, String, Moment, String);

impl From<MemberKey> for StoredMemberKey {
    fn from(
        MemberKey {
            pool,
            moment,
            member,
        }: MemberKey,
    ) -> Self {
        let StoredPoolKey(treaty, level, text) = pool.into();
        Self(treaty, level, text, moment, member.text())
    }
}

impl TryFrom<StoredMemberKey> for MemberKey {
    type Error = &'static str;

    fn try_from(
        StoredMemberKey(treaty, level, text, moment, member): StoredMemberKey,
    ) -> Result<Self, Self::Error> {
        let member = MemberId::from_text(level, &member).ok_or(UNREADABLE)?;
        Ok(Self {
            pool: StoredPoolKey(treaty, level, text).try_into()?,
            moment,
            member,
        })
    }
}

/// One level of one treaty. A member is in at most one pool there.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub treaty: TreatyId,
    pub level: PoolLevel,
}

impl Stage {
    pub fn of(pool: &PoolKey) -> Self {
        Self {
            treaty: pool.treaty.clone(),
            level: pool.level(),
        }
    }
}

/// The occurrence that a loss belongs to under one treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Grouping {
    /// It is an occurrence by itself.
    Alone,
    In(Occurrence),
    /// It lies outside its occurrence's one window, and recovers nothing.
    OutsideWindow,
    /// Edition 1 placed a claim among its hours group only once the earlier priorities were done.
    Among(HoursGroup),
}

/// A slot among the losses of one day, which erode the aggregate in the order of their names.
pub(crate) fn day_membership(treaty: &TreatyId, date: NaiveDate) -> Membership {
    Membership {
        pool: PoolKey::new(treaty, Group::Day(date)),
        moment: 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_key_reads_back() {
        let hours_group = HoursGroup {
            hours: 72,
            cause: "Ida, the second".to_owned(),
        };
        let window = Occurrence::Window {
            hours_group: hours_group.clone(),
            number: Some(-3),
        };
        let best = Occurrence::Window {
            hours_group: hours_group.clone(),
            number: None,
        };
        let risk = RiskInOccurrence {
            occurrence: best,
            risk: "site 7".to_owned(),
        };
        for (group, member) in [
            (
                Group::Day("2025-03-01".parse().unwrap()),
                MemberId::Occurrence(window.clone()),
            ),
            (Group::Occurrence(window), MemberId::Class("9f".to_owned())),
            (Group::Risk(risk), MemberId::Claim("K 1".parse().unwrap())),
            (
                Group::Windows(hours_group),
                MemberId::Claim("K2".parse().unwrap()),
            ),
        ] {
            let key = MemberKey {
                pool: PoolKey {
                    treaty: "CAT".parse().unwrap(),
                    group,
                },
                moment: -5,
                member,
            };
            let mut bytes = KeyBytes::new();
            key.write(&mut bytes);
            assert_eq!(MemberKey::read(&mut bytes.as_slice()).as_ref(), Some(&key));
            assert_eq!(
                serde_json::from_str::<MemberKey>(&serde_json::to_string(&key).unwrap()).unwrap(),
                key
            );
        }
    }
}
