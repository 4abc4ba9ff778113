//! Shorthand for nesting DER values, each of which is already encoded.

use der::{AnyRef, Encode, Result, Tag, TagNumber, asn1::ObjectIdentifier};

pub fn oid(dotted: &str) -> Result<Vec<u8>> {
    ObjectIdentifier::new(dotted)?.to_der()
}

pub fn sequence(fields: &[Vec<u8>]) -> Result<Vec<u8>> {
    value(Tag::Sequence, &fields.concat())
}

/// DER wants the members in order.
pub fn set(members: &[Vec<u8>]) -> Result<Vec<u8>> {
    let mut members = members.to_vec();
    members.sort();
    value(Tag::Set, &members.concat())
}

pub fn octets(bytes: &[u8]) -> Result<Vec<u8>> {
    value(Tag::OctetString, bytes)
}

/// `[number]`, around its content.
pub fn tagged(number: u32, content: &[u8]) -> Result<Vec<u8>> {
    let tag = Tag::ContextSpecific {
        constructed: true,
        number: TagNumber(number),
    };
    value(tag, content)
}

pub fn value(tag: Tag, content: &[u8]) -> Result<Vec<u8>> {
    AnyRef::new(tag, content)?.to_der()
}
