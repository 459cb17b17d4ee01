//! Loads and stores of cooperative matrices.
//!
//! One bounds check covers a whole load. If that fails, a cold loop copies the components that are in bounds to the
//! stack, and the same unchecked loads go there. So they form one straight run with the product that follows. Stores
//! are ordinary bounded ones, which is what keeps them out of the holes of a sparse buffer.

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

/// One access by every lane.
struct Run {
    offset: Value,
    access: Access,
    /// The value that each element is.
    values: Vec<usize>,
}

impl<'a> Translator<'a> {
    pub(super) fn load_matrix(&mut self, o: &Operation) -> Result<Values> {
        let (b, form) = (self.b, Form::of(&o.ty)?);
        let (_, stored) = self.stored(form, o.args.word(0)?, o.args.skip(1))?;
        let (address, stride) = stored.readable();
        let mut values = Values::from_elem(b.value(0), o.ty.scalars as usize);
        for run in stored.runs(stride) {
            for (index, bits) in run.values.into_iter().zip(b.load(run.access, address, run.offset, None)) {
                values[index] = form.scalar.decode(b, bits);
            }
        }
        Ok(values)
    }

    pub fn store_matrix(&mut self, operands: Operands) -> Result<()> {
        let (b, (form, values)) = (self.b, self.cooperative_operand(operands.word(1)?)?);
        let (place, stored) = self.stored(form, operands.word(0)?, operands.skip(2))?;
        self.note_write(place)?;
        for run in stored.runs(stored.stride) {
            let access = Access { bounded: true, memory: place.memory, ..run.access };
            let elements: Values =
                run.values.iter().map(|&index| form.scalar.encode(b, values[index])).collect();
            b.store(access, stored.address, b.add(stored.offset, run.offset), Some(stored.size), &elements);
        }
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

    /// An unchecked access to one component.
    fn component(&self) -> Access {
        Access { element_bytes: self.form.scalar.bytes() as u8, ..Access::words(1, Memory::Shared) }
    }

    /// The address and the stride with which all of the matrix can be read: its own, or those of a copy.
    fn readable(&self) -> (Value, Value) {
        let (b, (count, length), bytes) = (self.b, self.lines(), self.form.scalar.bytes());
        let span = |stride: u64| stride * u64::from(count - 1) + u64::from(length * bytes);
        // A constant stride stays one if the copy can have it too.
        let kept = b.constant_bits(self.stride).filter(|&stride| span(stride) <= COPY_BYTES.into());
        let copy_stride = kept.map_or(length * bytes, |stride| stride as u32);
        let copy = b.emit_one(ir::Op::StackSlot(span(copy_stride.into()) as u32), &[], Type::I64);
        let is_outside = b.ult(b.uconvert(self.size, Type::I64), self.end());
        b.when(is_outside, || {
            b.emit(ir::Op::Cold, &[], &[]);
            // With its count hidden, the loop is not unrolled.
            let components = b.emit_one(ir::Op::Opaque, &[b.value(count * length)], Type::I32);
            b.for_range(0, components, 1, |index| {
                let (line, within) = (b.udiv(index, length), b.mul(b.urem(index, length), bytes));
                let source = b.add(self.offset, b.add(b.mul(line, self.stride), within));
                let bits = b.load(
                    Access { bounded: true, ..self.component() },
                    self.address,
                    source,
                    Some(self.size),
                );
                b.store(self.component(), copy, b.add(b.mul(line, copy_stride), within), None, &bits);
            });
        });
        let address = b.select(is_outside, copy, b.offset_address(self.address, self.offset));
        (address, b.select(is_outside, copy_stride, self.stride))
    }

    /// Together they cover each component once. Their offsets count from the matrix's start.
    fn runs(&self, stride: Value) -> Vec<Run> {
        let (b, Form { scalar, rows, columns }, lanes) = (self.b, self.form, self.b.lanes());
        let (bytes, lane) = (scalar.bytes(), b.lane_index());
        let offset_of = |index: u32| {
            let (first_row, first_column) = (index * lanes % rows, index * lanes / rows);
            let (row, column) = match lanes <= rows {
                true => (b.add(lane, first_row), b.value(first_column)),
                false => (b.urem(lane, rows), b.add(b.udiv(lane, rows), first_column)),
            };
            let (line, within) = if self.is_row_major { (row, column) } else { (column, row) };
            b.add(b.mul(line, stride), b.mul(within, bytes))
        };
        if !self.is_row_major || lanes > rows {
            let access = self.component();
            let run = |index| Run { offset: offset_of(index), access, values: vec![index as usize] };
            return (0..rows * columns / lanes).map(run).collect();
        }
        // Each lane has whole rows, and takes as much of one as it can. The code generator transposes that.
        let (per_column, run_columns) = (rows / lanes, columns.min(RUN_BYTES / bytes));
        let access = Access { count: run_columns as u8, ..self.component() };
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
