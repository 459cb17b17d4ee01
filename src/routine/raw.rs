//! Finds resources through descriptor buffers and heaps. Every number on the way is bounded before it is followed.
//!
//! The application may change a descriptor that a shader does not reach while code that was moved early reads it.
//! Machine code may load a uniform word twice, so whatever becomes a bound is loaded with 64 bits, which is done once.

use std::mem::offset_of;

use crate::resource::{
    AddressTable, Bindings, BufferDescriptor, Locator, MAX_PUSH_CONSTANT_BYTES, PipelineLayout,
    RESOURCE_HEAP, RawDescriptor, SAMPLER_HEAP, SamplerWords, Source, TableEntry, TableReader,
    TextureDescriptor, Word,
};
use crate::shader::ir::{Access, Binding, Builder, Memory, Op, Type, Value};

const _: () = assert!(Binding::DESCRIPTOR_BYTES == RawDescriptor::BYTES);

/// Offsets into a texel buffer are signed.
const MAX_TEXEL_BUFFER_BYTES: u32 = 1 << 31;

/// An `I64` address, and a size in bytes.
pub(super) type Range = [Value; 2];

/// `None` for a binding that lies in a descriptor set, or nowhere.
pub(super) fn source_of(layout: &PipelineLayout, binding: Binding, is_sampler: bool) -> Option<Source> {
    let descriptors =
        |set| Source::Descriptor(Locator { set, offset: 0, stride: 1, last_element: u32::MAX, index: None });
    let bytes = |set| Source::Inline { set, offset: 0, size: u32::MAX, further: None };
    let Some(mappings) = &layout.mappings else {
        return layout.source_in_buffer(binding.set, binding.binding);
    };
    match binding {
        Binding::RESOURCE_DESCRIPTORS => Some(descriptors(RESOURCE_HEAP)),
        Binding::SAMPLER_DESCRIPTORS => Some(descriptors(SAMPLER_HEAP)),
        Binding::RESOURCE_BYTES => Some(bytes(RESOURCE_HEAP)),
        Binding::SAMPLER_BYTES => Some(bytes(SAMPLER_HEAP)),
        Binding { binding: variable, .. } => mappings
            .get(&variable)
            .and_then(|mapping| if is_sampler { mapping.sampler } else { mapping.resource }),
    }
}

#[derive(Clone, Copy)]
pub(super) struct Raw<'a> {
    pub b: &'a Builder,
    /// The uniform address of a [`Bindings`].
    pub bindings: Value,
    /// The data in a ray tracing shader's record.
    pub record: Range,
}

impl Raw<'_> {
    pub fn buffer(self, source: &Source, element: Value) -> Range {
        let b = self.b;
        match *source {
            Source::Descriptor(ref locator) => {
                let [address, rest] = self.descriptor(locator, element);
                self.addressed(address, b.words_of(rest)[0])
            }
            Source::Inline { set, offset, size, further } => {
                let further = further.map_or(b.value(0), |word| self.read(word, b.value(0), 4));
                self.cut(self.bound(set), b.add(further, offset), b.value(size))
            }
            Source::Pushed { offset } => self.cut(self.push_data(), b.value(offset), b.value(u32::MAX)),
            Source::Recorded { offset } => self.cut(self.record, b.value(offset), b.value(u32::MAX)),
            Source::Address(word) => self.addressed(self.read(word, b.value(0), 8), b.value(u32::MAX)),
            Source::Embedded(_) => [b.constant(Type::I64, 0), b.value(0)],
        }
    }

    /// The device address of an acceleration structure.
    pub fn structure(self, source: &Source, element: Value) -> Value {
        match *source {
            Source::Descriptor(ref locator) => self.descriptor(locator, element)[0],
            Source::Address(word) => self.read(word, self.b.value(0), 8),
            Source::Embedded(_) | Source::Inline { .. } | Source::Pushed { .. } | Source::Recorded { .. } => {
                self.b.constant(Type::I64, 0)
            }
        }
    }

    /// The texels of a texel buffer, whose format comes from [`Self::texture`].
    pub fn texels(self, source: &Source, element: Value) -> Range {
        let [address, size] = self.buffer(source, element);
        [address, self.b.umin(size, MAX_TEXEL_BUFFER_BYTES)]
    }

    /// The address of a [`TextureDescriptor`]. That of a view is also a [`TableEntry`]'s, or else all zeros.
    pub fn texture(self, source: &Source, element: Value, is_sampler: bool) -> Value {
        let b = self.b;
        let null = b.field(Type::I64, self.bindings, offset_of!(Bindings, null_descriptor));
        let locator = match source {
            Source::Descriptor(locator) => locator,
            Source::Embedded(sampler) if is_sampler => return self.on_stack(sampler),
            Source::Embedded(_)
            | Source::Inline { .. }
            | Source::Pushed { .. }
            | Source::Recorded { .. }
            | Source::Address(_) => {
                return null;
            }
        };
        let [sampler, view] = b.words_of(self.descriptor(locator, element)[1]);
        let slots = b.field(Type::I64, self.reader(), offset_of!(TableReader, slots));
        let slot_bytes = b.field(Type::I32, self.reader(), offset_of!(TableReader, slot_bytes));
        let slot = b.umin(if is_sampler { sampler } else { view }, u32::MAX / 8);
        let entry = self.load([slots, slot_bytes], b.mul(slot, 8), 8);
        b.select(b.eq(entry, 0), null, entry)
    }

    /// Comes before each write through a uniform result of [`Self::texture`].
    pub fn note_write(self, view: Value) {
        let b = self.b;
        b.when(b.ne(b.field(Type::I32, view, offset_of!(TableEntry, shows_blocks)), 0), || {
            let note = b.field(Type::I64, self.reader(), offset_of!(TableReader, note_write));
            b.emit(Op::Call, &[note, self.reader(), view, view, view], &[]);
        });
    }

    /// The elements of an array that lie within what is bound.
    pub fn count(self, source: &Source) -> Value {
        let b = self.b;
        let Source::Descriptor(locator @ Locator { stride: 1.., .. }) = source else {
            return b.value(u32::MAX);
        };
        let [_, room] =
            self.cut(self.bound(locator.set), self.offset(locator, b.value(0)), b.value(u32::MAX));
        let last = b.umin(b.udiv(b.sub(room, RawDescriptor::BYTES), locator.stride), locator.last_element);
        b.select(b.ult(room, RawDescriptor::BYTES), 0, b.add(last, 1))
    }

    fn reader(self) -> Value {
        self.b.field(Type::I64, self.bindings, offset_of!(Bindings, table_reader))
    }

    /// The descriptor of an embedded sampler. It is on the stack, as cached code cannot name one device's slot.
    fn on_stack(self, sampler: &SamplerWords) -> Value {
        let b = self.b;
        let copy = b.emit_one(Op::StackSlot(size_of::<TextureDescriptor>() as u32), &[], Type::I64);
        for (index, &word) in sampler.0.iter().enumerate() {
            b.store_scalar(copy, 8 * index, b.constant(Type::I64, word));
        }
        copy
    }

    /// The two halves of a [`RawDescriptor`]. The second is zero unless all of it is in bounds, which makes it null.
    fn descriptor(self, locator: &Locator, element: Value) -> [Value; 2] {
        let (b, range) = (self.b, self.bound(locator.set));
        let offset = b.umin(self.offset(locator, element), u32::MAX - 8);
        [0, 8].map(|half| self.load(range, b.add(offset, half), 8))
    }

    /// `resource/descriptor/reader.rs` does the same ahead of a draw.
    fn offset(self, locator: &Locator, element: Value) -> Value {
        let b = self.b;
        let element = b.umin(element, locator.last_element);
        let offset = b.add(b.mul(element, locator.stride), locator.offset);
        let Some(index) = &locator.index else { return offset };
        let word = self.read(index.word, b.mul(element, index.word_stride), 4);
        b.add(offset, b.mul(b.and(b.ushr(word, index.shift), index.mask), index.stride))
    }

    /// A number of 4 or 8 bytes that lies `further` bytes after `word`.
    fn read(self, word: Word, further: Value, bytes: u8) -> Value {
        let b = self.b;
        match word {
            Word::Pushed { offset } => self.load(self.push_data(), b.add(further, offset), bytes),
            Word::Recorded { offset } => self.load(self.record, b.add(further, offset), bytes),
            Word::Indirect { pushed, offset } => {
                let [start, buffer] = b.words_of(self.load(self.push_data(), b.value(pushed), 8));
                self.load(self.whole_buffer(buffer), b.add(b.add(start, offset), further), bytes)
            }
        }
    }

    /// At most `limit` bytes from a device address on.
    fn addressed(self, address: Value, limit: Value) -> Range {
        let [offset, buffer] = self.b.words_of(address);
        self.cut(self.whole_buffer(buffer), offset, limit)
    }

    /// A buffer may be bound or destroyed between the two loads, which then give its size with a null address.
    fn whole_buffer(self, index: Value) -> Range {
        let b = self.b;
        let table = b.field(Type::I64, self.bindings, offset_of!(Bindings, address_table));
        let entry = b.mul(b.umin(index, AddressTable::LAST_INDEX), size_of::<BufferDescriptor>());
        let [address, size] = [offset_of!(BufferDescriptor, address), offset_of!(BufferDescriptor, size)]
            .map(|field| b.field(Type::I64, table, b.add(entry, field)));
        [address, b.select(b.eq(address, 0), 0, b.words_of(size)[0])]
    }

    fn bound(self, set: u32) -> Range {
        let (b, set) = (self.b, set as usize);
        let words = b.field(Type::I32, self.bindings, offset_of!(Bindings, plain_word_counts) + 4 * set);
        [b.field(Type::I64, self.bindings, offset_of!(Bindings, plain_words) + 8 * set), b.shl(words, 2)]
    }

    pub fn push_data(self) -> Range {
        [
            self.b.add(self.bindings, offset_of!(Bindings, push_constants)),
            self.b.value(MAX_PUSH_CONSTANT_BYTES),
        ]
    }

    fn cut(self, [address, size]: Range, offset: Value, limit: Value) -> Range {
        let (b, start) = (self.b, self.b.umin(offset, size));
        [b.offset_address(address, start), b.umin(b.sub(size, start), limit)]
    }

    fn load(self, [address, size]: Range, offset: Value, element_bytes: u8) -> Value {
        let access = Access { element_bytes, bounded: true, ..Access::words(1, Memory::Constant) };
        self.b.load(access, address, offset, Some(size))[0]
    }
}
