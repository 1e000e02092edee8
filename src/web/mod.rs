//! What every site is served through.

mod credentials;
mod error;
mod public_url;
mod tls;
mod token;

pub use credentials::CredentialsDigest;
pub use error::WebError;
pub use public_url::{PublicUrl, ip_of};
pub use tls::Tls;
pub use token::Token;
