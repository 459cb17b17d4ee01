//! The macro that turns one list of fields into the state, its updates and its masked copy.

/// Each line reads `Variant field: type = default, library subset, [dynamic states];`.
/// An update replaces a whole value, or a run of an array's elements.
macro_rules! declare_state {
    (
        values { $(
            $(#[$doc:meta])* $Value:ident $value:ident: $type:ty = $default:expr,
            $subset:ident, [$($dynamic:ident),*];
        )* }
        arrays { $(
            $(#[$array_doc:meta])* $Array:ident $array:ident: [$element:ty; $length:expr] =
                $array_default:expr, $array_subset:ident, [$($array_dynamic:ident),*];
        )* }
    ) => {
        /// Everything but the shaders and resources that a draw depends on.
        #[derive(Clone, Debug)]
        pub struct GraphicsState {
            $($(#[$doc])* pub $value: $type,)*
            $($(#[$array_doc])* pub $array: [$element; $length],)*
        }

        /// Names one field of [`GraphicsState`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Field {
            $($Value,)*
            $($Array,)*
        }

        /// A write to one field. For an array, it holds the first index and the elements from there on.
        #[derive(Clone, Debug)]
        pub enum StateUpdate {
            $($Value($type),)*
            $($Array(u32, smallvec::SmallVec<[$element; 1]>),)*
        }

        impl StateUpdate {
            pub fn field(&self) -> Field {
                match self {
                    $(Self::$Value(_) => Field::$Value,)*
                    $(Self::$Array(..) => Field::$Array,)*
                }
            }
        }

        impl Default for GraphicsState {
            fn default() -> Self {
                Self { $($value: $default,)* $($array: $array_default,)* }
            }
        }

        impl GraphicsState {
            /// Copies the fields in `mask` from `source`, and returns those whose value changed.
            pub fn copy_from(&mut self, source: &Self, mask: StateMask) -> StateMask {
                let mut changed = StateMask::EMPTY;
                $(if mask.contains(Field::$Value) && self.$value != source.$value {
                    self.$value = source.$value;
                    changed.insert(Field::$Value);
                })*
                $(if mask.contains(Field::$Array) && self.$array != source.$array {
                    self.$array = source.$array;
                    changed.insert(Field::$Array);
                })*
                changed
            }

            /// Applies `update`, and returns its field if it changed. Elements past the end are dropped.
            pub fn apply(&mut self, update: &StateUpdate) -> StateMask {
                let (field, changed) = match update {
                    $(StateUpdate::$Value(new) => {
                        (Field::$Value, std::mem::replace(&mut self.$value, *new) != *new)
                    })*
                    $(StateUpdate::$Array(first, elements) => {
                        let mut changed = false;
                        for (old, new) in self.$array.iter_mut().skip(*first as usize).zip(elements) {
                            changed |= std::mem::replace(old, *new) != *new;
                        }
                        (Field::$Array, changed)
                    })*
                };
                if changed { StateMask::of(&[field]) } else { StateMask::EMPTY }
            }
        }

        impl StateMask {
            pub const ALL: Self = Self::of(&[$(Field::$Value,)* $(Field::$Array,)*]);

            /// The fields that a pipeline leaves alone when it lists `state` as dynamic.
            pub fn of_dynamic_state(state: vk::DynamicState) -> Self {
                let mut mask = Self::EMPTY;
                $($(if state == vk::DynamicState::$dynamic { mask.insert(Field::$Value) })*)*
                $($(if state == vk::DynamicState::$array_dynamic { mask.insert(Field::$Array) })*)*
                mask
            }

            /// The fields that a pipeline library with these subsets defines.
            pub fn of_subsets(subsets: vk::GraphicsPipelineLibraryFlagsEXT) -> Self {
                let mut mask = Self::EMPTY;
                $(if subsets.intersects($subset) { mask.insert(Field::$Value) })*
                $(if subsets.intersects($array_subset) { mask.insert(Field::$Array) })*
                mask
            }
        }
    };
}

pub(super) use declare_state;
