//! Typed options: decoding them, and learning their names for the manifest.

use serde::de::{self, DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};
use serde_json::Value;
use serde_path_to_error::Segment;

use crate::{Error, Result};

/// The options of a pass that has none.
#[derive(Debug, Default, Deserialize)]
#[non_exhaustive]
pub struct NoOptions {}

pub(crate) fn decode<T: DeserializeOwned>(options: &Value) -> Result<T> {
    serde_path_to_error::deserialize(options).map_err(|error| match error.path().iter().next() {
        Some(Segment::Map { key }) => Error::in_option(key, error.inner()),
        _ => Error::new(error.inner()),
    })
}

/// The keys of a struct, or `None` for a type that takes any key, such as a map.
pub(crate) fn names<T: DeserializeOwned>() -> Option<Vec<String>> {
    let mut names = None;
    let _ = T::deserialize(NameProbe(&mut names));
    names
}

/// A derived `Deserialize` announces its field names before it reads anything.
struct NameProbe<'a>(&'a mut Option<Vec<String>>);

impl<'de> Deserializer<'de> for NameProbe<'_> {
    type Error = de::value::Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(de::Error::custom("only the names were wanted"))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        *self.0 = Some(fields.iter().map(|&name| name.to_owned()).collect());
        self.deserialize_any(visitor)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
