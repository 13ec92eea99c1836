//! Writes the same JSON as `serde_json`, which looks at each byte of each field's name and escapes
//! a date digit by digit. With `serde_json` in its place, `cedent run` executes 6% more
//! instructions (callgrind; policies and claims under four treaties). A property test holds the two
//! equal.

use std::cell::Cell;
use std::fmt::{Display, Write};

use serde::Serialize;
use serde::ser::{self, Error as _};

type Written<T = ()> = Result<T, serde_json::Error>;

/// The value's JSON, in no more memory than it needs.
pub(crate) fn to_json(value: &impl Serialize) -> crate::Result<String> {
    thread_local!(static DRAFT: Cell<String> = const { Cell::new(String::new()) });
    let mut writer = Writer(DRAFT.take());
    value.serialize(&mut writer)?;
    let json = writer.0.as_str().to_owned();
    writer.0.clear();
    DRAFT.set(writer.0);
    Ok(json)
}

struct Writer(String);

impl Writer {
    #[inline]
    fn put(&mut self, json: &str) -> Written {
        self.0.push_str(json);
        Ok(())
    }

    /// For text that needs no escapes.
    #[inline]
    fn put_quoted(&mut self, text: &str) -> Written {
        self.0.reserve(text.len() + 2);
        self.0.push('"');
        self.0.push_str(text);
        self.put("\"")
    }

    /// For what is rare: floats, bytes, and text that needs escapes.
    #[cold]
    fn put_slowly(&mut self, value: &(impl Serialize + ?Sized)) -> Written {
        self.put(&serde_json::to_string(value)?)
    }

    /// The name of a field or variant, which needs no escapes.
    #[inline]
    fn name(&mut self, name: &'static str) {
        debug_assert!(is_plain(name));
        self.0.push('"');
        self.0.push_str(name);
        self.0.push_str("\":");
    }

    #[inline]
    fn open(
        &mut self,
        variant: Option<&'static str>,
        bracket: char,
        end: &'static str,
    ) -> Written<Items<'_>> {
        if let Some(variant) = variant {
            self.0.push('{');
            self.name(variant);
        }
        self.0.push(bracket);
        Ok(Items {
            writer: self,
            empty: true,
            end,
        })
    }
}

#[inline]
fn is_plain(text: &str) -> bool {
    text.bytes().fold(true, |plain, byte| {
        plain & (byte >= b' ') & (byte != b'"') & (byte != b'\\')
    })
}

macro_rules! scalars {
    (|$writer:ident, $value:ident| $write:expr, $($method:ident: $kind:ty),*) => {$(
        fn $method(self, $value: $kind) -> Written {
            let $writer = self;
            $write
        }
    )*};
}

impl<'a> ser::Serializer for &'a mut Writer {
    type Ok = ();
    type Error = serde_json::Error;
    type SerializeSeq = Items<'a>;
    type SerializeTuple = Items<'a>;
    type SerializeTupleStruct = Items<'a>;
    type SerializeTupleVariant = Items<'a>;
    type SerializeMap = Items<'a>;
    type SerializeStruct = Items<'a>;
    type SerializeStructVariant = Items<'a>;

    scalars!(
        |writer, value| writer.put(itoa::Buffer::new().format(value)),
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128
    );
    scalars!(
        |writer, value| writer.put_slowly(&value),
        serialize_f32: f32, serialize_f64: f64, serialize_char: char, serialize_bytes: &[u8]
    );

    fn serialize_bool(self, value: bool) -> Written {
        self.put(if value { "true" } else { "false" })
    }

    fn serialize_str(self, text: &str) -> Written {
        if !is_plain(text) {
            return self.put_slowly(text);
        }
        self.put_quoted(text)
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Written {
        let start = self.0.len();
        self.0.push('"');
        write!(self.0, "{value}").map_err(serde_json::Error::custom)?;
        if is_plain(&self.0[start + 1..]) {
            return self.put("\"");
        }
        let text = self.0.split_off(start);
        self.put_slowly(&text[1..])
    }

    fn serialize_unit(self) -> Written {
        self.put("null")
    }

    fn serialize_none(self) -> Written {
        self.serialize_unit()
    }

    fn serialize_unit_struct(self, _: &'static str) -> Written {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        value.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Written {
        value.serialize(self)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Written {
        debug_assert!(is_plain(variant));
        self.put_quoted(variant)
    }

    fn serialize_newtype_variant<T>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Written
    where
        T: Serialize + ?Sized,
    {
        let mut fields = self.open(None, '{', "}")?;
        fields.field(variant, value)?;
        fields.close()
    }

    #[inline]
    fn serialize_seq(self, _: Option<usize>) -> Written<Items<'a>> {
        self.open(None, '[', "]")
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Written<Items<'a>> {
        self.open(None, '[', "]")
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Written<Items<'a>> {
        self.open(None, '[', "]")
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Written<Items<'a>> {
        self.open(Some(variant), '[', "]}")
    }

    #[inline]
    fn serialize_map(self, _: Option<usize>) -> Written<Items<'a>> {
        self.open(None, '{', "}")
    }

    #[inline]
    fn serialize_struct(self, _: &'static str, _: usize) -> Written<Items<'a>> {
        self.open(None, '{', "}")
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Written<Items<'a>> {
        self.open(Some(variant), '{', "}}")
    }
}

/// A list or object that is being written.
struct Items<'a> {
    writer: &'a mut Writer,
    empty: bool,
    end: &'static str,
}

impl Items<'_> {
    #[inline]
    fn next(&mut self) -> &mut Writer {
        if !std::mem::take(&mut self.empty) {
            self.writer.0.push(',');
        }
        self.writer
    }

    #[inline]
    fn field(&mut self, name: &'static str, value: &(impl Serialize + ?Sized)) -> Written {
        self.next().name(name);
        value.serialize(&mut *self.writer)
    }

    #[inline]
    fn close(self) -> Written {
        self.writer.put(self.end)
    }
}

macro_rules! items {
    ($($kind:ident::$method:ident($($name:ident)?)),*) => {$(
        impl ser::$kind for Items<'_> {
            type Ok = ();
            type Error = serde_json::Error;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Written {
                let writer = self.next();
                $(writer.name($name);)?
                value.serialize(writer)
            }

            #[inline]
            fn end(self) -> Written {
                self.close()
            }
        }
    )*};
}
items!(
    SerializeSeq::serialize_element(),
    SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(),
    SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(name),
    SerializeStructVariant::serialize_field(name)
);

impl ser::SerializeMap for Items<'_> {
    type Ok = ();
    type Error = serde_json::Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Written {
        let writer = self.next();
        let start = writer.0.len();
        key.serialize(&mut *writer)?;
        match writer.0.as_bytes().get(start) {
            Some(b'"') => writer.put(":"),
            Some(b'-' | b'0'..=b'9' | b't' | b'f') => {
                writer.0.insert(start, '"');
                writer.put("\":")
            }
            _ => Err(serde_json::Error::custom(
                "a key must be text, a number or a boolean",
            )),
        }
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Written {
        value.serialize(&mut *self.writer)
    }

    fn end(self) -> Written {
        self.close()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[derive(Serialize)]
    enum Shape<'a> {
        Unit,
        Newtype(Option<&'a str>),
        Tuple(i64, f64, char, ()),
        Struct {
            shown: std::fmt::Arguments<'a>,
            none: [u8; 0],
        },
        Flattened {
            flag: bool,
            #[serde(flatten)]
            rest: BTreeMap<&'a str, BTreeMap<i64, Option<chrono::NaiveDate>>>,
        },
    }

    proptest::proptest! {
        #[test]
        fn it_is_the_json_of_serde_json(text in r#"[a-c"\\/\x00\n\x1f\x7fé€😀 ]{0,40}"#, whole: i64, float: f64) {
            let dates = BTreeMap::from([(whole, Some(chrono::NaiveDate::MIN)), (7, None)]);
            let shapes = [
                Shape::Unit,
                Shape::Newtype(Some(&text)),
                Shape::Tuple(whole, float, '"', ()),
                Shape::Struct { shown: format_args!("{whole}{text}"), none: [] },
                Shape::Flattened { flag: whole > 0, rest: BTreeMap::from([(&*text, dates), ("", BTreeMap::new())]) },
            ];
            assert_eq!(to_json(&shapes).unwrap(), serde_json::to_string(&shapes).unwrap());
        }
    }

    #[test]
    fn a_key_that_json_cannot_have_is_refused() {
        assert!(to_json(&BTreeMap::from([((1, 2), 3)])).is_err());
        assert_eq!(to_json(&[1]).unwrap(), "[1]");
    }
}
