//! Numbers of varying length: seven bits in a byte, the lowest first.

/// Appends a number that is never negative.
#[inline(always)]
pub fn put_unsigned(out: &mut Vec<u8>, mut value: usize) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends 0, -1, 1, -2 and so on as 0, 1, 2, 3.
#[inline(always)]
pub fn put_signed(out: &mut Vec<u8>, value: i32) {
    put_unsigned(out, (value << 1 ^ value >> 31) as u32 as usize);
}

/// Appends `bytes` after their length.
pub fn put_block(out: &mut Vec<u8>, bytes: &[u8]) {
    put_unsigned(out, bytes.len());
    out.extend_from_slice(bytes);
}

/// Bytes that are read from the front. Each method gives `None` past their end.
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    /// The next `count` bytes.
    #[inline(always)]
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    /// The next `N` bytes.
    #[inline(always)]
    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    /// What [`put_unsigned`] wrote, if that is under 2³².
    #[inline(always)]
    pub fn unsigned(&mut self) -> Option<usize> {
        let mut value = 0;
        for shift in [0, 7, 14, 21, 28] {
            let [byte] = self.array()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return u32::try_from(value).ok().map(|value| value as usize);
            }
        }
        None
    }

    /// What [`put_signed`] wrote.
    #[inline(always)]
    pub fn signed(&mut self) -> Option<i32> {
        let value = self.unsigned()? as u32;
        Some((value >> 1) as i32 ^ -((value & 1) as i32))
    }

    /// `base` plus a signed number, if the sum is from 0 and under `end`.
    #[inline(always)]
    pub fn relative(&mut self, base: usize, end: usize) -> Option<usize> {
        (base.checked_add_signed(self.signed()? as isize)).filter(|&sum| sum < end)
    }

    /// What [`put_block`] wrote.
    pub fn block(&mut self) -> Option<&'a [u8]> {
        let count = self.unsigned()?;
        self.bytes(count)
    }
}
