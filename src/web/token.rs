//! The secret in a site's link.

use std::io::Read;
use std::path::Path;

use ring::digest::{SHA256, digest};
use ring::rand::{SecureRandom, SystemRandom};
use subtle::ConstantTimeEq;

use super::error::WebError;
use crate::base::text::hex;

const RANDOM_BYTES: usize = 16;
const MAX_LENGTH: usize = 512;
const ADVISED_LENGTH: usize = 16;

/// The secret that opens one site. It has no `Debug` or `Display`, so it cannot be logged.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// A new token of 128 random bits, in hex.
    pub fn random() -> Result<Self, WebError> {
        let mut bytes = [0; RANDOM_BYTES];
        (SystemRandom::new().fill(&mut bytes)).map_err(|_| WebError::start("no random numbers"))?;
        Ok(Self(hex(&bytes)))
    }

    /// The one word in a file, however an editor saved it.
    pub fn from_file(path: &Path) -> Result<Self, WebError> {
        let failed = |problem: String| WebError::File {
            path: path.to_owned(),
            role: "token",
            problem,
        };
        let advice = "\"openssl rand -hex 16\" makes one";
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(8 * MAX_LENGTH as u64).read_to_end(&mut bytes))
            .map_err(|error| {
                failed(format!(
                    "{error}; it is a file with one secret word, and {advice}"
                ))
            })?;
        let word = crate::base::text::decode(&bytes)
            .unwrap_or_default()
            .trim()
            .to_owned();
        if !(1..=MAX_LENGTH).contains(&word.len())
            || !word.bytes().all(|byte| byte.is_ascii_graphic())
        {
            return Err(failed(format!(
                "it must hold one word of 1 to {MAX_LENGTH} ASCII characters; {advice}"
            )));
        }
        if word.len() < ADVISED_LENGTH {
            tracing::warn!(
                "the token is short enough to guess; use {ADVISED_LENGTH} or more random characters"
            );
        }
        Ok(Self(word))
    }

    /// Whether `offered` is the token. It compares digests in constant time, so that the time
    /// taken reveals neither the token nor its length.
    pub(super) fn matches(&self, offered: &[u8]) -> bool {
        let [expected, offered] = [self.0.as_bytes(), offered].map(|bytes| digest(&SHA256, bytes));
        expected.as_ref().ct_eq(offered.as_ref()).into()
    }

    /// The secret itself, for a page that has been let in, or a file that is private.
    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// The token whose [`Self::reveal`] gave `secret`.
    pub fn from_revealed(secret: String) -> Self {
        Self(secret)
    }

    /// `token=...`, for the link.
    pub(super) fn query(&self) -> String {
        format!(
            "token={}",
            form_urlencoded::byte_serialize(self.0.as_bytes()).collect::<String>()
        )
    }
}
