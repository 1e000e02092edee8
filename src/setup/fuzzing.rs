//! Reads any bytes as the manifest.

use super::manifest::Manifest;

/// A manifest that was read must be read back as it is written.
pub fn manifest(input: &[u8]) {
    if let Ok(manifest) = serde_json::from_slice::<Manifest>(input) {
        let written = serde_json::to_vec_pretty(&manifest).unwrap();
        let again: Manifest = serde_json::from_slice(&written).unwrap();
        assert_eq!(serde_json::to_vec_pretty(&again).unwrap(), written);
    }
}

/// An input for [`manifest`].
pub const SEED: &str = r#"{"start":"unit","has-enabled-unit":true,"run-command":"x",
"files":{"/a/b":"67d4"},"adopted":["/a/b"],"directories":["/a"]}"#;
