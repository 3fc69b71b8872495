//! A socket as timely sees it: one that counts bytes and never fails.
//!
//! Timely's network threads panic when a connection breaks. So a broken one is reported to the
//! [`Watch`], and shown to timely as one that ended properly after its last whole frame.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use super::Watch;

const READ_BYTES: usize = 1 << 17;

/// The frame with which timely ends a stream.
const LAST_FRAME: MessageHeader = MessageHeader {
    channel: 0,
    source: 0,
    target_lower: 0,
    target_upper: 0,
    length: 0,
    seqno: 0,
};

pub(super) struct Wire {
    socket: Arc<TcpStream>,
    peer: usize,
    watch: Arc<Watch>,
    sent: Arc<AtomicU64>,
    buffer: Vec<u8>,
    /// Positions in `buffer`: up to where it has been passed on, holds whole frames, and is filled.
    passed: usize,
    whole: usize,
    filled: usize,
    ended: bool,
}

impl Wire {
    pub fn new(
        socket: Arc<TcpStream>,
        peer: usize,
        watch: Arc<Watch>,
        sent: Arc<AtomicU64>,
    ) -> Self {
        Self {
            socket,
            peer,
            watch,
            sent,
            buffer: Vec::new(),
            passed: 0,
            whole: 0,
            filled: 0,
            ended: false,
        }
    }

    fn receive(&mut self) -> io::Result<()> {
        if self.whole > 0 {
            self.buffer.copy_within(self.whole..self.filled, 0);
            (self.passed, self.whole, self.filled) = (0, 0, self.filled - self.whole);
        }
        self.buffer
            .resize(self.buffer.len().max(self.filled + READ_BYTES), 0);
        match (&*self.socket).read(&mut self.buffer[self.filled..]) {
            Ok(count) if count > 0 => self.filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => {
                self.watch.lost(self.peer);
                self.buffer.clear();
                LAST_FRAME.write_to(&mut self.buffer)?;
                self.filled = self.buffer.len();
            }
        }
        while let Some(header) = MessageHeader::try_read(&self.buffer[self.whole..self.filled]) {
            self.whole += header.required_bytes();
            self.ended |= header.length == 0;
        }
        Ok(())
    }
}

impl Read for Wire {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.passed == self.whole && !self.ended {
            self.receive()?;
        }
        let count = (&self.buffer[self.passed..self.whole]).read(into)?;
        self.passed += count;
        Ok(count)
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sent.fetch_add(bytes.len() as u64, Relaxed);
        if (&*self.socket).write_all(bytes).is_err() {
            self.watch.lost(self.peer);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Wire {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(
            self.socket.clone(),
            self.peer,
            self.watch.clone(),
            self.sent.clone(),
        ))
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        let _ = self.socket.shutdown(how);
        Ok(())
    }
}
