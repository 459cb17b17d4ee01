//! Packs small fields into the one word that generated code compares.

/// Folds `(value, width)` fields into a word that is never zero, the first field lowest.
pub fn pack_fields(fields: &[(u32, u32)]) -> u64 {
    fields.iter().rfold(1, |word, &(value, width)| word << width | u64::from(value) & ((1 << width) - 1))
}

/// Reads back the fields of [`pack_fields`], in order.
pub struct FieldReader(pub u64);

impl FieldReader {
    pub fn take(&mut self, width: u32) -> u32 {
        let value = self.0 & ((1 << width) - 1);
        self.0 >>= width;
        value as u32
    }

    pub fn flag(&mut self) -> bool {
        self.take(1) != 0
    }

    /// The field as an index into `values`.
    pub fn pick<T: Copy>(&mut self, width: u32, values: &[T]) -> Option<T> {
        values.get(self.take(width) as usize).copied()
    }
}
