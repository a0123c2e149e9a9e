//! A program in a pseudo-terminal, and what its screen shows.

use std::io::{Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, SlavePty, native_pty_system};

use super::{Desk, PATIENCE, wait_until};
use crate::support::BINARY;

type Reader = Box<dyn Read + Send>;

pub(super) struct Terminal {
    master: Option<Box<dyn MasterPty + Send>>,
    slave: Box<dyn SlavePty + Send>,
    keyboard: Option<Box<dyn Write + Send>>,
    /// Out on loan while a read is going on, so that nothing reads unless a test does.
    reader: Option<Reader>,
    reading: Option<Receiver<(Reader, Vec<u8>)>>,
    children: Vec<Box<dyn Child + Send + Sync>>,
    parser: vt100::Parser,
    original_modes: String,
    pub received: Vec<u8>,
}

impl Terminal {
    /// Runs a line of `bash` at 120 by 40, with the binary as `$I`.
    pub(super) fn open(desk: &Desk, line: &str) -> Self {
        let pty = native_pty_system()
            .openpty(PtySize {
                rows: 40,
                cols: 120,
                ..PtySize::default()
            })
            .unwrap();
        let original_modes = format!("{:?}", pty.master.get_termios());
        let mut command = CommandBuilder::new("bash");
        command.args(["-c", line]);
        command.cwd(desk.path(""));
        for (name, value) in [
            ("I", BINARY),
            ("TERM", "xterm-256color"),
            ("LC_ALL", "C.UTF-8"),
            ("NO_COLOR", ""),
        ] {
            command.env(name, value);
        }
        Self {
            children: vec![pty.slave.spawn_command(command).unwrap()],
            keyboard: pty.master.take_writer().ok(),
            reader: pty.master.try_clone_reader().ok(),
            reading: None,
            master: Some(pty.master),
            slave: pty.slave,
            parser: vt100::Parser::new(40.try_into().unwrap(), 120.try_into().unwrap(), 0),
            original_modes,
            received: Vec::new(),
        }
    }

    pub(super) fn pid(&self) -> u32 {
        self.children[0].process_id().unwrap()
    }

    pub(super) fn press(&mut self, keys: &str) {
        self.keyboard
            .as_mut()
            .unwrap()
            .write_all(keys.as_bytes())
            .unwrap();
    }

    pub(super) fn resize(&mut self, columns: u16, rows: u16) {
        self.parser
            .screen_mut()
            .set_size(rows.try_into().unwrap(), columns.try_into().unwrap());
        self.master
            .as_ref()
            .unwrap()
            .resize(PtySize {
                rows,
                cols: columns,
                ..PtySize::default()
            })
            .unwrap();
    }

    fn read(&mut self, timeout: Duration) {
        if let Some(mut reader) = self.reader.take() {
            let (sender, receiver) = channel();
            self.reading = Some(receiver);
            std::thread::spawn(move || {
                let mut bytes = vec![0; 1 << 16];
                let count = reader.read(&mut bytes).unwrap_or(0);
                bytes.truncate(count);
                let _ = sender.send((reader, bytes));
            });
        }
        if let Ok((reader, bytes)) = self.reading.as_ref().unwrap().recv_timeout(timeout) {
            self.reader = Some(reader);
            self.parser.process(&bytes);
            self.received.extend(bytes);
        }
    }

    pub(super) fn text(&self) -> String {
        self.parser.screen().contents()
    }

    #[track_caller]
    pub(super) fn read_until(&mut self, holds: impl Fn(&str) -> bool) {
        let started = Instant::now();
        while !holds(&self.text()) {
            assert!(
                started.elapsed() < PATIENCE,
                "waited in vain, with this on the screen:\n{}",
                self.text()
            );
            self.read(Duration::from_millis(100));
        }
    }

    #[track_caller]
    pub(super) fn expect(&mut self, text: &str) {
        self.read_until(|screen| screen.contains(text));
    }

    /// Whether the terminal is as it was before the program took it.
    pub(super) fn is_restored(&self) -> bool {
        let screen = self.parser.screen();
        let modes = format!("{:?}", self.master.as_ref().unwrap().get_termios());
        !screen.alternate_screen() && !screen.hide_cursor() && modes == self.original_modes
    }

    /// Fills the terminal's buffer, as a link that has stalled would.
    pub(super) fn stall(&mut self) {
        let mut command = CommandBuilder::new("yes");
        command.set_controlling_tty(false);
        self.children
            .push(self.slave.spawn_command(command).unwrap());
    }

    pub(super) fn hang_up(&mut self) {
        while self.reader.is_none() {
            self.read(PATIENCE);
        }
        (self.master, self.keyboard, self.reader) = (None, None, None);
    }

    pub(super) fn exit_code(&mut self) -> u32 {
        wait_until("the program ends", || {
            self.children[0].try_wait().unwrap().is_some()
        });
        self.children[0].wait().unwrap().exit_code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        for child in &mut self.children {
            if let Ok(None) = child.try_wait() {
                let _ = child.kill().and_then(|()| child.wait());
            }
        }
    }
}
