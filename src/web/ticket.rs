//! A stand-in for the token in a link that goes onto a browser's command line, where other users
//! can read it. A ticket opens the site once, for a short time, and only to this user's programs.
//!
//! It is `SECONDS.NONCE.SIGNATURE`, signed with the token. So any process that has the token can
//! make one, and the server need only remember those that were used.

use std::collections::HashSet;
use std::sync::Mutex;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jiff::Timestamp;
use ring::hmac;

use super::error::WebError;
use super::token::Token;
use crate::base::threads::lock;

/// Long enough for a browser's first start on a slow disk.
const VALID_SECONDS: u64 = 120;

/// Makes and redeems the tickets for one token.
pub struct Tickets {
    key: hmac::Key,
    used: Mutex<HashSet<String>>,
}

impl Tickets {
    /// The tickets that stand for `token`.
    pub fn new(token: &Token) -> Self {
        Self {
            key: hmac::Key::new(hmac::HMAC_SHA256, token.reveal().as_bytes()),
            used: Mutex::default(),
        }
    }

    /// A ticket that is valid from `now`.
    pub fn issue(&self, now: Timestamp) -> Result<String, WebError> {
        let text = format!("{}.{}", now.as_second(), Token::random()?.reveal());
        let signature = hmac::sign(&self.key, text.as_bytes());
        Ok(format!("{text}.{}", URL_SAFE_NO_PAD.encode(signature)))
    }

    /// Whether `ticket` is valid `now`. After this it never is again.
    pub fn redeem(&self, ticket: &str, now: Timestamp) -> bool {
        let signed_text = || {
            let (text, signature) = ticket.rsplit_once('.')?;
            let signature = URL_SAFE_NO_PAD.decode(signature).ok()?;
            hmac::verify(&self.key, text.as_bytes(), &signature).ok()?;
            let issued: i64 = text.split_once('.')?.0.parse().ok()?;
            (issued.abs_diff(now.as_second()) <= VALID_SECONDS).then_some(text)
        };
        signed_text().is_some_and(|text| lock(&self.used).insert(text.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ticket_works_once_for_two_minutes_and_only_with_its_token() {
        let token = Token::random().unwrap();
        let at = |second| Timestamp::from_second(second).unwrap();
        let ticket = Tickets::new(&token).issue(at(1000)).unwrap();
        assert!(!ticket.contains(token.reveal()));
        assert!(!Tickets::new(&Token::random().unwrap()).redeem(&ticket, at(1000)));

        let tickets = Tickets::new(&token);
        assert!(!tickets.redeem(&ticket, at(1121)));
        assert!(!tickets.redeem(&ticket.replacen("1000", "1100", 1), at(1121)));
        assert!(tickets.redeem(&ticket, at(1120)));
        assert!(!tickets.redeem(&ticket, at(1120)));
    }
}
