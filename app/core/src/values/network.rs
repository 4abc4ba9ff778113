//! Where a request came from, as far as limits care: an IPv4 address or an IPv6 /64.

use std::net::{IpAddr, Ipv6Addr};

use crate::values::secrets::Vault;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Network(IpAddr);

impl Network {
    pub fn of(address: IpAddr) -> Self {
        Self(match address.to_canonical() {
            IpAddr::V6(address) => {
                Ipv6Addr::from_bits(address.to_bits() & (u128::MAX << 64)).into()
            }
            four => four,
        })
    }

    /// A counter's key that does not reveal the network.
    pub fn key(self, vault: &Vault, purpose: &str) -> String {
        vault.hash(purpose, &self.0.to_string())
    }
}
