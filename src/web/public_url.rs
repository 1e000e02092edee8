//! The address at which clients reach a site.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::str::FromStr;

use axum::http::Uri;
use axum::http::uri::Authority;

/// Whether an address is `http` or `https`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Http,
    Https,
}

/// Where a site's page is, as a browser sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicUrl {
    scheme: Scheme,
    authority: Authority,
    /// Ends in a slash, since the page's links are relative.
    path: String,
}

impl PublicUrl {
    /// For a server on `address`. A server on all interfaces is named by the first of this
    /// machine's addresses that another machine may reach.
    pub(super) fn for_listener(mut address: SocketAddr, scheme: Scheme) -> Self {
        if address.ip().is_unspecified() {
            let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
            let usable =
                interfaces.filter(|i| i.is_oper_up() && !i.is_loopback() && !i.is_link_local());
            address.set_ip(reachable(address.ip(), usable.map(|i| i.ip())));
        }
        // Built again to drop an IPv6 scope, which no browser takes.
        let address = SocketAddr::new(address.ip(), address.port()).to_string();
        let authority = address.parse().expect("an address is an authority");
        Self {
            scheme,
            authority,
            path: "/".to_owned(),
        }
    }

    /// The name or IP address, without the port.
    pub(super) fn host(&self) -> &str {
        self.authority.host()
    }

    /// As browsers write it in `Origin`: without the scheme's default port.
    pub(super) fn origin(&self) -> String {
        let (scheme, default_port) = match self.scheme {
            Scheme::Http => ("http", ":80"),
            Scheme::Https => ("https", ":443"),
        };
        let authority = self.authority.as_str();
        format!(
            "{scheme}://{}",
            authority.strip_suffix(default_port).unwrap_or(authority)
        )
    }

    /// The whole address, with `query` after a question mark.
    pub(super) fn with_query(&self, query: &str) -> String {
        format!("{}{}?{query}", self.origin(), self.path)
    }

    /// Whether only this machine can open it.
    pub fn is_local(&self) -> bool {
        ip_of(self.host()).map_or(self.host() == "localhost", |ip| ip.is_loopback())
    }
}

/// Which of this machine's addresses leads to a server on `unspecified`. One on `[::]`
/// takes IPv4 too.
fn reachable(unspecified: IpAddr, own: impl Iterator<Item = IpAddr>) -> IpAddr {
    own.filter(|ip| ip.is_ipv4() || unspecified.is_ipv6())
        .min_by_key(|ip| ip.is_ipv4() != unspecified.is_ipv4())
        .unwrap_or(Ipv4Addr::LOCALHOST.into())
}

/// The address that a URL's host spells, if it is not a name.
pub fn ip_of(host: &str) -> Option<IpAddr> {
    let bracketed = host
        .strip_prefix('[')
        .and_then(|host| host.strip_suffix(']'));
    bracketed.unwrap_or(host).parse().ok()
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let uri: Uri = text
                .trim()
                .parse()
                .ok()
                .filter(|uri: &Uri| uri.query().is_none())?;
            let authority = uri.authority()?.as_str().to_ascii_lowercase();
            Some(Self {
                scheme: match uri.scheme_str()? {
                    "http" => Scheme::Http,
                    "https" => Scheme::Https,
                    _ => return None,
                },
                authority: authority
                    .parse()
                    .ok()
                    .filter(|_| !authority.contains('@'))?,
                path: format!("{}/", uri.path().trim_end_matches('/')),
            })
        };
        parse().ok_or("write an address such as https://example.org/screen/")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn public_addresses_are_spelled_as_browsers_spell_them() {
        let link = |text: &str| text.parse().ok().map(|url: PublicUrl| url.with_query("q"));
        assert_eq!(
            link("https://Example.org:443/a").unwrap(),
            "https://example.org/a/?q"
        );
        assert_eq!(link("http://[::1]:81").unwrap(), "http://[::1]:81/?q");
        for bad in [
            "example.org",
            "ftp://example.org",
            "http://a/?b",
            "http://u@a/",
            "",
        ] {
            assert_eq!(link(bad), None, "{bad}");
        }
    }

    #[test]
    fn a_server_on_all_addresses_is_named_by_one_that_it_answers() {
        let [any4, any6, own4, own6]: [IpAddr; 4] =
            ["0.0.0.0", "::", "192.0.2.1", "2001:db8::1"].map(|ip| ip.parse().unwrap());
        assert_eq!(reachable(any4, [own6, own4].into_iter()), own4);
        assert_eq!(reachable(any6, [own4, own6].into_iter()), own6);
        assert_eq!(reachable(any6, [own4].into_iter()), own4);
        assert!(reachable(any4, [own6].into_iter()).is_loopback());
    }
}
