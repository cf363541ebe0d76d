//! The standard streams on Windows, which cannot wait for them with a time limit: a thread does the reading.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;

use super::SLICE;

/// Reads on a thread of its own, and only when it is asked to.
#[derive(Debug)]
struct Relay {
    requests: Sender<usize>,
    answers: Receiver<io::Result<Vec<u8>>>,
    asked: bool,
    unread: VecDeque<u8>,
}

impl Relay {
    fn new(mut reader: impl Read + Send + 'static) -> io::Result<Self> {
        let ((requests, sizes), (results, answers)) = (mpsc::channel(), mpsc::channel());
        thread::Builder::new().spawn(move || {
            sizes.iter().try_for_each(|size| {
                let mut bytes = vec![0; size];
                results.send(reader.read(&mut bytes).map(|count| bytes[..count].to_vec()))
            })
        })?;
        Ok(Self { requests, answers, asked: false, unread: VecDeque::new() })
    }
}

impl Read for Relay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            if !std::mem::replace(&mut self.asked, true) {
                self.requests.send(buffer.len()).map_err(io::Error::other)?;
            }
            let answer = self.answers.recv_timeout(SLICE).map_err(|error| match error {
                RecvTimeoutError::Timeout => io::ErrorKind::Interrupted.into(),
                RecvTimeoutError::Disconnected => io::Error::other(error),
            })?;
            self.asked = false;
            self.unread = answer?.into();
        }
        self.unread.read(buffer)
    }
}

#[cfg(not(unix))]
#[derive(Debug, Default)]
pub struct Stdin(Option<Relay>);

#[cfg(not(unix))]
impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.0 {
            Some(relay) => relay.read(buffer),
            none => none.insert(Relay::new(io::stdin())?).read(buffer),
        }
    }
}

/// Writes to standard output, and waits for as long as that takes.
#[cfg(not(unix))]
pub fn write(bytes: &[u8], _never_block: bool) -> io::Result<usize> {
    use std::io::Write;
    let mut stdout = io::stdout().lock();
    let count = stdout.write(bytes)?;
    stdout.flush().map(|()| count)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_relay_gives_up_waiting_and_loses_nothing() {
        let (reader, mut writer) = io::pipe().unwrap();
        let mut relay = Relay::new(reader).unwrap();
        assert_eq!(relay.read(&mut [0; 64]).unwrap_err().kind(), io::ErrorKind::Interrupted);
        writer.write_all(b"late answer").unwrap();
        drop(writer);
        let (mut first, mut rest) = ([0; 4], String::new());
        relay.read_exact(&mut first).unwrap();
        relay.read_to_string(&mut rest).unwrap();
        assert_eq!((&first, rest.as_str()), (b"late", " answer"));
    }
}
