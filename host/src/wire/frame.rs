//! Messages on a byte stream: a length, then the value in postcard's format.

use std::io::{self, ErrorKind, Read, Write};

use serde::{Deserialize, Serialize};

const MAX_BYTES: usize = 1 << 30;

/// Writes a message, using `buffer` as scratch space.
pub fn send(stream: &mut impl Write, buffer: &mut Vec<u8>, message: &impl Serialize) -> io::Result<()> {
    buffer.clear();
    buffer.extend([0; 4]);
    postcard::to_io(message, &mut *buffer).map_err(io::Error::other)?;
    let length = within_limit(buffer.len() - 4)? as u32;
    buffer[..4].copy_from_slice(&length.to_le_bytes());
    stream.write_all(buffer)
}

/// Reads a message, which may borrow from `buffer`.
pub fn receive<'a, T: Deserialize<'a>>(stream: &mut impl Read, buffer: &'a mut Vec<u8>) -> io::Result<T> {
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let length = within_limit(u32::from_le_bytes(length) as usize)?;
    buffer.clear();
    // Room is made as bytes arrive, so a wrong length costs nothing.
    buffer.reserve(length.min(1 << 20));
    if stream.take(length as u64).read_to_end(buffer)? < length {
        return Err(ErrorKind::UnexpectedEof.into());
    }
    postcard::from_bytes(buffer).map_err(|error| io::Error::new(ErrorKind::InvalidData, error))
}

fn within_limit(length: usize) -> io::Result<usize> {
    let too_long = || io::Error::new(ErrorKind::InvalidData, "a message is past the limit of 1 GB");
    Some(length).filter(|&length| length <= MAX_BYTES).ok_or_else(too_long)
}
