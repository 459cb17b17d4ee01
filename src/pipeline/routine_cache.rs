//! A device's shared routines, each compiled when a shader first calls it.

use std::hash::BuildHasher;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxBuildHasher;

use super::archive::hash_of;
use super::variants::Variants;
use crate::jit::{self, Tier};
use crate::ray::query;
use crate::resource::{TextureDescriptor, ViewType};
use crate::routine::rays::QUERY_FUNCTION;
use crate::routine::shared::{CallHeader, Dispatch, RoutineKey};
use crate::shader::pass;

const BUCKETS: usize = 512;

/// Chains only ever grow, so finding a routine takes no lock.
type Chain = OnceLock<Box<Entry>>;

struct Entry {
    key: RoutineKey,
    /// `None` if compiling it failed.
    code: OnceLock<Option<Arc<jit::Code>>>,
    next: Chain,
}

#[repr(C)]
pub struct RoutineCache {
    /// Generated code finds this at the cache's address.
    dispatch: Dispatch,
    step_query: query::Function,
    buckets: [Chain; BUCKETS],
    failed: AtomicBool,
    /// The routines that pipeline caches have brought along.
    pub(super) saved: Variants,
}

const _: () = assert!(std::mem::offset_of!(RoutineCache, step_query) == QUERY_FUNCTION);

impl RoutineCache {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            dispatch,
            step_query: query::step,
            buckets: [const { Chain::new() }; BUCKETS],
            failed: AtomicBool::new(false),
            saved: Variants::default(),
        })
    }

    /// For `Bindings::routines`.
    pub fn address(&self) -> u64 {
        std::ptr::from_ref(self).expose_provenance() as u64
    }

    /// Whether a shader has gone on without a routine that did not compile, which must lose the device.
    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Relaxed)
    }

    /// The routines so far whose view keys are `wanted`.
    pub(super) fn select(&self, wanted: impl Fn(u64) -> bool) -> Variants {
        let chains = self.buckets.iter();
        let entries = chains.flat_map(|chain| std::iter::successors(chain.get(), |entry| entry.next.get()));
        let chosen = entries.filter(|entry| wanted(entry.key.view.0));
        chosen.filter_map(|entry| Some((hash_of(&entry.key), entry.code.get()?.clone()?))).collect()
    }

    fn code(&self, key: RoutineKey) -> Option<&jit::Code> {
        let mut chain = &self.buckets[FxBuildHasher.hash_one(key) as usize % BUCKETS];
        loop {
            let entry =
                chain.get_or_init(|| Box::new(Entry { key, code: OnceLock::new(), next: Chain::new() }));
            if entry.key == key {
                return entry.code.get_or_init(|| self.compile(key)).as_deref();
            }
            chain = &entry.next;
        }
    }

    /// A panic must not unwind through the generated code that called.
    #[cold]
    fn compile(&self, key: RoutineKey) -> Option<Arc<jit::Code>> {
        let code = panic::catch_unwind(AssertUnwindSafe(|| {
            let code = self.saved.get_or_compile(hash_of(&key), || {
                // Only a texel buffer has bounded loads, and it may end a mapping.
                let is_buffer = key.view.unpack().is_some_and(|view| view.view_type == ViewType::Buffer);
                let function = if is_buffer { pass::split_loads(&key.build()) } else { key.build() };
                // A routine follows its callers, which are hot if they are wide.
                let tier =
                    if function.lanes > Tier::First.register_lanes() { Tier::Hot } else { Tier::First };
                jit::compile(function, tier)
            });
            assert_eq!(code.frame_bytes(), 0, "a shared routine has no frame");
            code
        }));
        self.failed.fetch_or(code.is_err(), Ordering::Relaxed);
        code.ok()
    }
}

/// # Safety
///
/// The arguments are those that [`Dispatch`] describes, and the descriptors' views are alive.
unsafe extern "C" fn dispatch(
    cache: u64,
    block: *mut CallHeader,
    view: *const TextureDescriptor,
    sampler: *const TextureDescriptor,
) -> u64 {
    // SAFETY: all four point to live values of their types. The routine for this key expects exactly this
    // block and these descriptors, and uses no frame.
    unsafe {
        let cache = &*std::ptr::with_exposed_provenance::<RoutineCache>(cache as usize);
        let key = RoutineKey {
            signature: (*block).signature,
            view: (*view).image.key,
            sampler: (*sampler).sampler.key,
        };
        let run =
            |code: &jit::Code| code.call(std::ptr::null_mut(), block as u64, view as u64, sampler as u64);
        cache.code(key).map_or(0, run)
    }
}
