//! A range in the middle of a buffer, which shows whether anything was written around it.

use scoria_client::{Binding, Buffer, Gpu, vk};

const GUARD: [u32; 256] = [0xdead_beef; _];

pub struct Guarded {
    pub buffer: Buffer,
    pub offset: u64,
    pub size: u64,
}

impl Guarded {
    pub fn new(gpu: &Gpu, words: &[u32]) -> Self {
        let buffer = gpu.buffer(&[&GUARD, words, &GUARD].concat());
        Self { buffer, offset: size_of_val(&GUARD) as u64, size: size_of_val(words) as u64 }
    }

    pub fn binding(&self, kind: vk::DescriptorType) -> Binding {
        Binding::buffer(kind, &self.buffer, self.offset, self.size)
    }

    pub fn storage(&self) -> Binding {
        self.binding(vk::DescriptorType::STORAGE_BUFFER)
    }

    pub fn write(&self, gpu: &Gpu, words: &[u32]) {
        gpu.write(&self.buffer, &[&GUARD, words].concat());
    }

    /// Panics if a word outside the range has changed, or if one inside it is a guard's.
    #[track_caller]
    pub fn read(&self, gpu: &Gpu) -> Vec<u32> {
        let all = gpu.read::<u32>(&self.buffer);
        assert!(all.starts_with(&GUARD) && all.ends_with(&GUARD), "something wrote outside the range");
        let words = all[GUARD.len()..all.len() - GUARD.len()].to_vec();
        assert!(!words.contains(&GUARD[0]), "something read outside the range");
        words
    }
}
