//! Reads fields into the arguments of a server function, or into a page's query.
//!
//! Nothing that was sent is refused here, so a function checks who is asking before anything is
//! said about the input. Each field is one of three kinds:
//!
//! - A `String` is empty when it was not sent.
//! - A [`Tick`] is a tick box.
//! - An id is empty unless it could be one, and nothing is ever found under the empty id.

use aether_core::{Result, values::typed};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{
        DeserializeOwned, IntoDeserializer, Visitor,
        value::{Error, MapDeserializer},
    },
    forward_to_deserialize_any,
};

use super::Fields;

/// A tick box. A browser sends nothing for one that is clear.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(from = "String")]
pub enum Tick {
    Clear,
    Ticked,
}

impl Tick {
    pub fn require(self) -> aether_core::Result<()> {
        if self.is_ticked() {
            Ok(())
        } else {
            Err(aether_core::Error::invalid(
                "confirm",
                "Tick the box to confirm.",
            ))
        }
    }

    pub fn is_ticked(self) -> bool {
        self == Self::Ticked
    }
}

impl From<String> for Tick {
    fn from(sent: String) -> Self {
        if sent.is_empty() {
            Self::Clear
        } else {
            Self::Ticked
        }
    }
}

/// Fails only for a struct with a field that is of none of the three kinds.
pub fn from_fields<T: DeserializeOwned>(fields: &Fields) -> Result<T> {
    Ok(T::deserialize(AllFields(fields))?)
}

pub fn from_text<T: DeserializeOwned>(text: &str) -> Result<T> {
    Ok(T::deserialize(OneField(text))?)
}

struct AllFields<'a>(&'a Fields);

impl<'de> Deserializer<'de> for AllFields<'_> {
    type Error = Error;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let fields = names.iter().map(|name| (*name, OneField(self.0.get(name))));
        visitor.visit_map(MapDeserializer::new(fields))
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(serde::de::Error::custom("fields are read into a struct"))
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

struct OneField<'a>(&'a str);

impl<'de> Deserializer<'de> for OneField<'_> {
    type Error = Error;

    /// The ids are the newtypes.
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let id = if typed::is_id(self.0) { self.0 } else { "" };
        visitor.visit_newtype_struct(Self(id))
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_str(self.0)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl IntoDeserializer<'_, Error> for OneField<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

#[cfg(test)]
mod tests {
    use aether_core::values::ids::ReviewId;

    use super::*;

    #[derive(Deserialize)]
    struct Decision {
        review: ReviewId,
        why: String,
        cancel: Tick,
    }

    fn read(body: &str) -> Decision {
        from_fields(&Fields::parse(body.as_bytes())).unwrap()
    }

    #[test]
    fn each_field_is_read_as_its_type_and_others_are_ignored() {
        let decision = read("back=/&review=rev_1&why=Too+late&cancel=yes");
        assert_eq!(decision.review.as_str(), "rev_1");
        assert_eq!(decision.why, "Too late");
        assert!(decision.cancel.is_ticked());
    }

    #[test]
    fn a_missing_field_is_empty() {
        let decision = read("");
        assert_eq!(decision.review.as_str(), "");
        assert_eq!(decision.why, "");
        assert!(!decision.cancel.is_ticked());
    }

    #[test]
    fn text_that_cannot_be_an_id_is_the_empty_id() {
        assert_eq!(read("review=rev%001").review.as_str(), "");
        assert_eq!(read("review=../admin").review.as_str(), "");
    }
}
