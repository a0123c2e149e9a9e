//! A decoder in a shared library, with the functions of `include/instanton.h`.
//!
//! Loading a library runs its code. So only [`Library::load`] does, on a path that the user gave in a config
//! or on the command line. A saved problem can only ask, by its hash, for a library that is loaded already.

// Rust cannot check foreign code. Every `unsafe` below trusts that the library keeps to the header.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::collections::HashMap;
use std::error::Error;
use std::ffi::{CString, c_char, c_int, c_void};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::{self, ThreadId};

use libloading::os::unix::{self, RTLD_LOCAL, RTLD_NOW};

use super::batch::{BatchDecoder, DecodeError};
use crate::base::hash::fnv1a;
use crate::base::input::{InputError, read_bytes};
use crate::system::ldpc::code::Code;

/// The version of the header.
const ABI: u32 = 1;

type Abi = unsafe extern "C" fn() -> u32;
type Open = unsafe extern "C" fn(u32, u32, *const u32, *const u32, *const c_char) -> *mut c_void;
type Decode = unsafe extern "C" fn(*mut c_void, u32, *const f32, *mut f32) -> c_int;
type Close = unsafe extern "C" fn(*mut c_void);

/// They stay until the process ends, since few libraries are written to be unloaded.
static LOADED: Mutex<Vec<Arc<Library>>> = Mutex::new(Vec::new());

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The libraries that the user has named so far.
pub(crate) fn loaded_files() -> Vec<PathBuf> {
    let loaded = locked(&LOADED);
    loaded.iter().map(|library| library.path.clone()).collect()
}

/// The hash of a file, which is not loaded for it.
pub(super) fn hash_of(path: &Path) -> Result<String, InputError> {
    Ok(format!("{:016x}", fnv1a(&read_bytes(path)?)))
}

pub(super) struct Library {
    path: PathBuf,
    pub hash: String,
    open: Open,
    decode: Decode,
    close: Close,
    /// Held while a state is opened or closed, so that those two functions need not be thread-safe.
    setup: Mutex<()>,
    _code: unix::Library,
}

impl Library {
    /// Loads a file that the user has named.
    pub fn load(path: &Path) -> Result<Arc<Self>, InputError> {
        let hash = hash_of(path)?;
        // The system would look for a bare name in its own directories.
        let absolute = path.canonicalize().map_err(|error| {
            InputError::new(format!("cannot find it: {error}"), "name an ordinary file")
                .in_file(path)
        })?;
        let mut loaded = locked(&LOADED);
        if let Some(known) = loaded.iter().find(|known| known.hash == hash) {
            return Ok(known.clone());
        }
        if loaded.iter().any(|known| known.path == absolute) {
            // The system would hand out the old code under the new hash.
            let cause = "this library has changed since it was loaded";
            return Err(
                InputError::new(cause, "start again, or give the new one another name")
                    .in_file(path),
            );
        }
        let library = Arc::new(Self::link(absolute, hash).map_err(|error| error.in_file(path))?);
        loaded.push(library.clone());
        Ok(library)
    }

    /// The library with this hash, if the user has named it.
    pub fn loaded(hash: &str) -> Option<Arc<Self>> {
        let loaded = locked(&LOADED);
        loaded.iter().find(|known| known.hash == hash).cloned()
    }

    fn link(path: PathBuf, hash: String) -> Result<Self, InputError> {
        // SAFETY: the user asked for this file to be run. RTLD_NOW makes a symbol that it lacks an error here.
        let code = unsafe { unix::Library::open(Some(&path), RTLD_NOW | RTLD_LOCAL) }.map_err(|error| {
            let reason = error.source().map_or(error.to_string(), ToString::to_string);
            InputError::new(
                format!("cannot load it as a shared library: {reason}"),
                "build it for this machine, as with `cc -O2 -shared -fPIC model.c -o model.so -lm`",
            )
        })?;
        let abi: Abi = function(&code, "instanton_abi")?;
        // SAFETY: this function is the same in every version of the header.
        let version = unsafe { abi() };
        if version != ABI {
            return Err(InputError::new(
                format!(
                    "its instanton_abi gives version {version}, and this program needs version {ABI}"
                ),
                "build it against the instanton.h of this release",
            ));
        }
        Ok(Self {
            path,
            hash,
            open: function(&code, "instanton_open")?,
            decode: function(&code, "instanton_decode")?,
            close: function(&code, "instanton_close")?,
            setup: Mutex::default(),
            _code: code,
        })
    }
}

/// `F` must be the type that the header gives to this name.
fn function<F: Copy>(code: &unix::Library, name: &str) -> Result<F, InputError> {
    // SAFETY: each caller passes the header's type, and the library outlives the pointer.
    let symbol = unsafe { code.get::<F>(name) };
    symbol.map(|symbol| *symbol).map_err(|_| {
        InputError::new(
            format!("the library has no symbol {name}"),
            "define all four functions of instanton.h, and not as static; C++ must include that header",
        )
    })
}

/// A library's states for one code: one for each thread that decodes.
struct States {
    library: Arc<Library>,
    bits: u32,
    /// These three outlive every state, so a library may keep its pointers to them.
    starts: Vec<u32>,
    members: Vec<u32>,
    options: CString,
    /// The address of each thread's state.
    open: Mutex<HashMap<ThreadId, usize>>,
}

/// Closes a thread's state when that thread ends.
struct Lease(Weak<States>, ThreadId);

thread_local!(static LEASES: RefCell<Vec<Lease>> = const { RefCell::new(Vec::new()) });

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(states) = self.0.upgrade() {
            states.close(|thread| thread == self.1);
        }
    }
}

impl States {
    /// This thread's state, which is opened at its first use.
    fn own(self: &Arc<Self>) -> Result<*mut c_void, DecodeError> {
        let thread = thread::current().id();
        if let Some(&address) = locked(&self.open).get(&thread) {
            return Ok(std::ptr::with_exposed_provenance_mut(address));
        }
        let checks = self.starts.len() as u32 - 1;
        let (starts, members) = (self.starts.as_ptr(), self.members.as_ptr());
        let setup = locked(&self.library.setup);
        // SAFETY: the arrays have the lengths that the header states, and the text ends in a zero.
        let state = unsafe {
            (self.library.open)(self.bits, checks, starts, members, self.options.as_ptr())
        };
        drop(setup);
        if state.is_null() {
            return Err("instanton_open returned NULL".into());
        }
        locked(&self.open).insert(thread, state.expose_provenance());
        LEASES.with_borrow_mut(|leases| {
            leases.retain(|lease| lease.0.strong_count() > 0);
            leases.push(Lease(Arc::downgrade(self), thread));
        });
        Ok(state)
    }

    fn close(&self, ended: impl Fn(ThreadId) -> bool) {
        let _setup = locked(&self.library.setup);
        for (_, address) in locked(&self.open).extract_if(|&thread, _| ended(thread)) {
            // SAFETY: the state came from `open`, is closed once, and its thread decodes no more.
            unsafe { (self.library.close)(std::ptr::with_exposed_provenance_mut(address)) };
        }
    }
}

/// A library, bound to one code and its options.
pub(super) struct LibraryDecoder(Arc<States>);

impl LibraryDecoder {
    pub fn new(library: Arc<Library>, code: &Code, options: &str) -> Result<Self, DecodeError> {
        let mut starts = vec![0];
        let mut members = Vec::new();
        for check in code.checks() {
            members.extend(check);
            starts.push(members.len() as u32);
        }
        let states = Arc::new(States {
            library,
            bits: code.bits() as u32,
            starts,
            members,
            options: CString::new(options).map_err(|_| "its options hold a zero byte")?,
            open: Mutex::default(),
        });
        // A library that refuses the code or the options does so before any work.
        states.own()?;
        Ok(Self(states))
    }
}

impl BatchDecoder for LibraryDecoder {
    fn decode(&self, _: &Code, llrs: &[f32], totals: &mut [f32]) -> Result<(), DecodeError> {
        let frames = llrs.len().min(totals.len()) / self.0.bits as usize;
        let state = self.0.own()?;
        // SAFETY: only this thread uses the state, and both slices hold that many whole frames.
        let status = unsafe {
            (self.0.library.decode)(state, frames as u32, llrs.as_ptr(), totals.as_mut_ptr())
        };
        match status {
            0 => Ok(()),
            _ => Err(format!("instanton_decode returned the error code {status}").into()),
        }
    }
}

impl Drop for LibraryDecoder {
    fn drop(&mut self) {
        self.0.close(|_| true);
    }
}
