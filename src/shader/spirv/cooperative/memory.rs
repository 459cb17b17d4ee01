//! Loads and stores of cooperative matrices.
//!
//! One bounds check covers a whole matrix. If that fails, a cold loop copies the components that are in bounds to the
//! stack, and the same unchecked accesses go there. So they form one straight run with the product around them.

use super::Form;
use crate::shader::ir::{self, Access, Builder, Memory, Type, Value, Values};
use crate::shader::spirv::error::{Result, bail};
use crate::shader::spirv::instruction::{Id, Operands};
use crate::shader::spirv::object::{MemoryPlace, Place};
use crate::shader::spirv::translator::{Operation, Translator};
use spirv::CooperativeMatrixLayout as Layout;

/// The most stack that one copy takes, which is that of the largest matrix with no gaps.
const COPY_BYTES: u32 = 1024;
/// The most that a lane moves in one access.
const RUN_BYTES: u32 = 16;

/// A matrix in memory, as *lines* of adjacent components. Every value in it is uniform.
struct Stored<'a> {
    b: &'a Builder,
    form: Form,
    is_row_major: bool,
    address: Value,
    size: Value,
    offset: Value,
    /// The bytes from one line to the next.
    stride: Value,
}

/// Where the whole matrix can be accessed: in place, or in its copy.
struct Window {
    address: Value,
    stride: Value,
    is_copy: Value,
}

/// One access by every lane.
struct Run {
    offset: Value,
    access: Access,
    /// The values whose components lie side by side there.
    values: Vec<usize>,
}

impl<'a> Translator<'a> {
    pub(super) fn load_matrix(&mut self, o: &Operation) -> Result<Values> {
        let (b, form) = (self.b, Form::of(&o.ty)?);
        let (_, stored) = self.stored(form, o.args.word(0)?, o.args.skip(1))?;
        let window = stored.open();
        let mut values = Values::from_elem(b.value(0), o.ty.scalars as usize);
        for run in stored.runs(&window, Memory::Shared) {
            let elements = b.load(run.access, window.address, run.offset, None);
            for (indices, &element) in run.values.chunks(run.values.len() / elements.len()).zip(&elements) {
                for (place, &index) in (0u32..).zip(indices) {
                    let bits = b.and(b.ushr(element, place * form.scalar.bits), form.scalar.mask());
                    values[index] = form.scalar.decode(b, bits);
                }
            }
        }
        Ok(values)
    }

    pub fn store_matrix(&mut self, operands: Operands) -> Result<()> {
        let (b, (form, values)) = (self.b, self.cooperative_operand(operands.word(1)?)?);
        let (place, stored) = self.stored(form, operands.word(0)?, operands.skip(2))?;
        self.note_write(place)?;
        // The copy is filled even for a store, so that an inactive lane leaves no bytes of the stack in it.
        let window = stored.open();
        for run in stored.runs(&window, place.memory) {
            let pack = |indices: &[usize]| {
                (0u32..).zip(indices).fold(b.value(0), |element, (place, &index)| {
                    b.or(b.shl(form.scalar.encode(b, values[index]), place * form.scalar.bits), element)
                })
            };
            let elements: Values =
                run.values.chunks(run.values.len() / usize::from(run.access.count)).map(pack).collect();
            b.store(run.access, window.address, run.offset, None, &elements);
        }
        stored.copy(&window, true);
        Ok(())
    }

    /// `operands` are the layout and the stride.
    fn stored(&mut self, form: Form, id: Id, operands: Operands) -> Result<(MemoryPlace, Stored<'a>)> {
        self.cooperate(form)?;
        let (b, pointer, [layout, stride]) = (self.b, self.pointer(id)?, operands.first()?);
        let Place::Memory(place) = pointer.place else { bail!("%{id} does not point into memory") };
        let is_row_major = match Layout::from_u32(self.constant_word(layout)?) {
            Some(Layout::RowMajorKHR) => true,
            Some(Layout::ColumnMajorKHR) => false,
            _ => bail!("the layout is neither row-major nor column-major"),
        };
        let unit = if self.is_untyped(&pointer.ty) { 1 } else { pointer.pointee.size };
        let (place, lane) = (self.resolve(place), b.first_lane(b.active()));
        // The specification has all lanes agree. Taking one lane's makes that so, and tells the passes.
        let size = place.size.expect("a resolved place has a size");
        let [address, size, offset, stride] =
            [place.address, size, place.offset, b.mul(self.index(stride)?, unit)]
                .map(|x| b.read_lane(x, lane));
        let stored = Stored { b, form, is_row_major, address, size, offset, stride };
        let last = b.umin(b.sub(stored.end(), 1), u64::from(u32::MAX));
        self.check_last_byte(id, place, b.uconvert(last, Type::I32));
        Ok((place, stored))
    }
}

impl Stored<'_> {
    /// Their number, and the components in each.
    fn lines(&self) -> (u32, u32) {
        let Form { rows, columns, .. } = self.form;
        if self.is_row_major { (rows, columns) } else { (columns, rows) }
    }

    /// The offset after its last byte, as an `I64`.
    fn end(&self) -> Value {
        let (b, (count, length)) = (self.b, self.lines());
        let [offset, stride] = [self.offset, self.stride].map(|x| b.uconvert(x, Type::I64));
        b.add(offset, b.add(b.mul(stride, count - 1), length * self.form.scalar.bytes()))
    }

    fn open(&self) -> Window {
        let (b, (count, length)) = (self.b, self.lines());
        let line_bytes = length * self.form.scalar.bytes();
        let span = |stride: u64| stride * u64::from(count - 1) + u64::from(line_bytes);
        // A constant stride stays one if the copy can have it too.
        let kept = b.constant_bits(self.stride).filter(|&stride| span(stride) <= COPY_BYTES.into());
        let copy_stride = kept.unwrap_or(line_bytes.into());
        let copy = b.emit_one(ir::Op::StackSlot(span(copy_stride) as u32), &[], Type::I64);
        let is_copy = b.ult(b.uconvert(self.size, Type::I64), self.end());
        let window = Window {
            address: b.select(is_copy, copy, b.offset_address(self.address, self.offset)),
            stride: b.select(is_copy, copy_stride as u32, self.stride),
            is_copy,
        };
        self.copy(&window, false);
        window
    }

    /// Fills the window's copy if it has one, or else writes that back.
    fn copy(&self, window: &Window, writes_back: bool) {
        let (b, (count, length), bytes) = (self.b, self.lines(), self.form.scalar.bytes());
        let plain = Access { element_bytes: bytes as u8, ..Access::words(1, Memory::Shared) };
        let mut sides = [
            (Access { bounded: true, ..plain }, self.address, self.offset, self.stride, Some(self.size)),
            (plain, window.address, b.value(0), window.stride, None),
        ];
        if writes_back {
            sides.reverse();
        }
        b.when(window.is_copy, || {
            b.emit(ir::Op::Cold, &[], &[]);
            // With its count hidden, the loop is not unrolled.
            let components = b.emit_one(ir::Op::Opaque, &[b.value(count * length)], Type::I32);
            b.for_range(0, components, 1, |index| {
                let (line, within) = (b.udiv(index, length), b.mul(b.urem(index, length), bytes));
                let [from, to] = sides.map(|(access, address, start, stride, size)| {
                    (access, address, b.add(b.add(start, b.mul(line, stride)), within), size)
                });
                b.store(to.0, to.1, to.2, to.3, &b.load(from.0, from.1, from.2, from.3));
            });
        });
    }

    /// Together they cover each component once.
    fn runs(&self, window: &Window, memory: Memory) -> Vec<Run> {
        let (b, Form { scalar, rows, columns }, lanes) = (self.b, self.form, self.b.lanes());
        let (bytes, lane) = (scalar.bytes(), b.lane_index());
        let offset_of = |index: u32| {
            let (first_row, first_column) = (index * lanes % rows, index * lanes / rows);
            let (row, column) = match lanes <= rows {
                true => (b.add(lane, first_row), b.value(first_column)),
                false => (b.urem(lane, rows), b.add(b.udiv(lane, rows), first_column)),
            };
            let (line, within) = if self.is_row_major { (row, column) } else { (column, row) };
            b.add(b.mul(line, window.stride), b.mul(within, bytes))
        };
        if !self.is_row_major || lanes > rows {
            let access = Access { element_bytes: bytes as u8, ..Access::words(1, memory) };
            let run = |index| Run { offset: offset_of(index), access, values: vec![index as usize] };
            return (0..rows * columns / lanes).map(run).collect();
        }
        // Each lane has whole rows, and takes as much of one as it can. The code generator transposes that.
        let (per_column, run_columns) = (rows / lanes, columns.min(RUN_BYTES / bytes));
        let access = Access::words((run_columns * bytes / 4) as u8, memory);
        let run = |first: u32| Run {
            offset: offset_of(first),
            access,
            values: (0..run_columns).map(|column| (first + column * per_column) as usize).collect(),
        };
        let first_columns = (0..columns).step_by(run_columns as usize);
        first_columns
            .flat_map(|column| (0..per_column).map(move |part| column * per_column + part))
            .map(run)
            .collect()
    }
}
