//! PipeWire's format for parameters, the POD: a size, a type, and a body that is padded to
//! eight bytes. All that we need of it is made of 32-bit words.

use super::abi::{SPA_TYPE_Choice, SPA_TYPE_Object};

/// One value, with its header and without padding.
pub struct Value(Vec<u32>);

impl Value {
    /// A single value of the type `kind`.
    pub fn plain(kind: u32, body: &[u32]) -> Self {
        Self([&[4 * body.len() as u32, kind], body].concat())
    }

    /// A range, a list or flags, as `choice` says. The first of `values` is the default.
    pub fn choice<const WORDS: usize>(choice: u32, kind: u32, values: &[[u32; WORDS]]) -> Self {
        let header = [choice, 0, 4 * WORDS as u32, kind];
        Self::plain(SPA_TYPE_Choice, &[&header, values.as_flattened()].concat())
    }
}

/// A whole parameter, aligned as PipeWire wants it.
pub struct Object(Vec<u64>);

impl Object {
    /// An object of the type `kind` for the parameter `id`, with these keys and values.
    pub fn new(kind: u32, id: u32, properties: impl IntoIterator<Item = (u32, Value)>) -> Self {
        let mut body = vec![kind, id];
        for (key, value) in properties {
            body.extend([key, 0]);
            body.extend(value.0);
            body.resize(body.len().next_multiple_of(2), 0);
        }
        let words = Value::plain(SPA_TYPE_Object, &body).0;
        let pairs = words.as_chunks::<2>().0.iter();
        Self(pairs.map(|pair| bytemuck::cast(*pair)).collect())
    }

    /// Its address, for PipeWire's functions.
    pub fn as_ptr(&self) -> *const u64 {
        self.0.as_ptr()
    }

    /// Its words, as [`property`] reads them.
    #[cfg(test)]
    pub fn words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.0)
    }
}

/// The value of `object`'s property `key` if it is of this `kind`; of a choice, its default.
pub fn property<const WORDS: usize>(object: &[u32], key: u32, kind: u32) -> Option<[u32; WORDS]> {
    let mut rest = object.get(4..)?;
    loop {
        let (&[found, _flags, bytes, found_kind], after) = rest.split_first_chunk()?;
        let words = bytes.div_ceil(4) as usize;
        if found != key {
            rest = after.get(words.next_multiple_of(2)..)?;
            continue;
        }
        let (found_kind, body) = match after.get(..words)? {
            [_, _, _, inner, values @ ..] if found_kind == SPA_TYPE_Choice => (*inner, values),
            body => (found_kind, body),
        };
        return body.first_chunk().copied().filter(|_| found_kind == kind);
    }
}

#[cfg(test)]
mod tests {
    use super::super::abi::{SPA_CHOICE_Range, SPA_TYPE_Id, SPA_TYPE_Rectangle};
    use super::*;

    #[test]
    fn properties_are_found_past_padding_and_in_choices_and_never_past_the_end() {
        let sizes = [[640, 480], [1, 1], [999, 999]];
        let size = Value::choice(SPA_CHOICE_Range, SPA_TYPE_Rectangle, &sizes);
        let object = Object::new(0, 0, [(1, Value::plain(SPA_TYPE_Id, &[7])), (2, size)]);
        let words = object.words();
        assert_eq!(words[0] as usize, 4 * words.len() - 8);
        assert_eq!(property(words, 1, SPA_TYPE_Id), Some([7]));
        assert_eq!(property(words, 2, SPA_TYPE_Rectangle), Some([640, 480]));
        assert_eq!(property::<1>(words, 2, SPA_TYPE_Id), None);
        assert_eq!(property::<1>(words, 3, SPA_TYPE_Id), None);
        for cut in 0..words.len() {
            assert_eq!(property::<2>(&words[..cut], 2, SPA_TYPE_Rectangle), None);
        }
    }
}
