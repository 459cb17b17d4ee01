//! Checks what the IR promises its passes: types, dominance and structure.

use super::{Access, AtomicOp, Function, Inst, Label, Node, Op, PackedOp, Type, Types, Value, ends};
use crate::config;
use Type::{Bool, F32, I32, I64};

type Verdict = Result<(), String>;

macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

impl Function {
    /// Panics if `pass` has left the function malformed. It looks only in tests and under `SCORIA_DEBUG=ir`.
    pub fn check_after(&self, pass: &str) {
        if (cfg!(debug_assertions) || config::get().debug.ir)
            && let Err(fault) = self.validate()
        {
            panic!("malformed IR after {pass}: {fault}");
        }
    }

    pub fn validate(&self) -> Verdict {
        require!([4, 8, 16, 32].contains(&self.lanes), "there are {} lanes", self.lanes);
        let state =
            |data: &super::ValueData| if data.constant.is_some() { State::Visible } else { State::Unseen };
        let mut validator = Validator {
            function: self,
            values: self.values.iter().map(state).collect(),
            labels: vec![LabelState::Unseen; self.label_count as usize],
            subgroup_depth: 0,
        };
        validator.body(&self.body, &[])
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    Visible,
    OutOfScope,
}

#[derive(Clone)]
enum LabelState {
    Unseen,
    Open { carries: Types, subgroup_depth: u32 },
    Closed,
}

struct Validator<'a> {
    function: &'a Function,
    values: Vec<State>,
    labels: Vec<LabelState>,
    /// How many [`Node::Subgroups`] enclose the node at hand.
    subgroup_depth: u32,
}

impl Validator<'_> {
    /// `params` are defined at its start.
    fn body(&mut self, body: &[Node], params: &[Value]) -> Verdict {
        self.define(params)?;
        for (index, node) in body.iter().enumerate() {
            let is_last = index + 1 == body.len();
            require!(
                is_last || !matches!(node, Node::Jump { .. } | Node::Loop { .. }),
                "code follows a jump or a loop"
            );
            self.node(node)?;
        }
        for value in body.iter().flat_map(results_of).chain(params) {
            self.values[value.index()] = State::OutOfScope;
        }
        Ok(())
    }

    fn node(&mut self, node: &Node) -> Verdict {
        match node {
            Node::Inst(inst) => {
                let args = self.read(&inst.args)?;
                self.define(&inst.results)?;
                let results = self.read(&inst.results)?;
                require!(
                    self.is_well_typed(inst, &args, &results),
                    "{:?} takes {args:?} to {results:?}",
                    inst.op
                );
            }
            Node::Block { label, body, results } => {
                require!(results.is_empty() || ends(body), "{label:?} has results, and runs off its end");
                self.labelled(*label, results, body, &[])?;
                self.define(results)?;
            }
            Node::Loop { label, params, initial, body } => {
                require!(ends(body), "the loop {label:?} runs off its end");
                require!(self.read(initial)? == self.types(params)?, "{label:?} starts with other types");
                self.labelled(*label, params, body, params)?;
            }
            Node::If { condition, then, otherwise } => {
                require!(self.read(&[*condition])?[0] == Bool, "the condition {condition:?} is not a Bool");
                self.body(then, &[])?;
                self.body(otherwise, &[])?;
            }
            Node::Jump { label, values } => {
                let Some(LabelState::Open { carries, subgroup_depth }) = self.labels.get(label.index())
                else {
                    return Err(format!("{label:?} does not enclose its jump"));
                };
                require!(*subgroup_depth == self.subgroup_depth, "a jump to {label:?} leaves its subgroups");
                require!(self.read(values)? == *carries, "a jump to {label:?} carries other types");
            }
            Node::Subgroups { count, index, body } => {
                let is_counted =
                    self.read(&[*count])?[0] == I32 && self.function.constant_bits(*count).is_some();
                require!(
                    is_counted && self.types(&[*index])?[0] == I32,
                    "subgroups are not counted by a constant"
                );
                self.subgroup_depth += 1;
                self.body(body, &[*index])?;
                self.subgroup_depth -= 1;
            }
        }
        Ok(())
    }

    fn labelled(&mut self, label: Label, targets: &[Value], body: &[Node], params: &[Value]) -> Verdict {
        require!(
            matches!(self.labels.get(label.index()), Some(LabelState::Unseen)),
            "{label:?} is not a new label"
        );
        self.labels[label.index()] =
            LabelState::Open { carries: self.types(targets)?, subgroup_depth: self.subgroup_depth };
        self.body(body, params)?;
        self.labels[label.index()] = LabelState::Closed;
        Ok(())
    }

    fn types(&self, values: &[Value]) -> Result<Types, String> {
        let data = |value: &Value| self.function.values.get(value.index());
        values
            .iter()
            .map(|value| Ok(data(value).ok_or_else(|| format!("there is no {value:?}"))?.ty))
            .collect()
    }

    fn read(&self, values: &[Value]) -> Result<Types, String> {
        for value in values {
            let is_visible = self.values.get(value.index()) == Some(&State::Visible);
            require!(is_visible, "the definition of {value:?} does not dominate its use");
        }
        self.types(values)
    }

    fn define(&mut self, values: &[Value]) -> Verdict {
        for value in values {
            require!(self.values.get(value.index()) == Some(&State::Unseen), "{value:?} is not a new value");
            self.values[value.index()] = State::Visible;
        }
        Ok(())
    }

    fn is_well_typed(&self, inst: &Inst, args: &[Type], results: &[Type]) -> bool {
        use Op::*;
        let has = |expected_args: &[Type], expected: &[Type]| args == expected_args && results == expected;
        let (first, result) =
            (args.first().copied().unwrap_or(Bool), results.first().copied().unwrap_or(Bool));
        let closed = |count: usize| has(&[first; 3][..count], &[first]);
        let (is_number, is_integer) = (first != Bool, matches!(first, I32 | I64));
        let converts = has(&[first], &[result]) && is_number && result != Bool;
        match inst.op {
            Add | Sub | Mul | Min | Max | Div => closed(2) && is_number,
            Neg | Abs => closed(1) && is_number,
            Fma(..) => closed(3) && first.is_float(),
            Sqrt | Floor | Ceil | Trunc | RoundEven => closed(1) && first.is_float(),
            Rem | UDiv | URem | UMin | UMax | MulHigh | UMulHigh => closed(2) && is_integer,
            Shl | Shr | UShr => has(&[first, I32], &[first]) && is_integer,
            PopCount | LeadingZeros | TrailingZeros => has(&[first], &[I32]) && is_integer,
            BitReverse => closed(1) && is_integer,
            And | Or | Xor => closed(2) && !first.is_float(),
            Not => closed(1) && !first.is_float(),
            Eq | Ne => has(&[first; 2], &[Bool]),
            Lt | Le => has(&[first; 2], &[Bool]) && is_number,
            ULt | ULe => has(&[first; 2], &[Bool]) && is_integer,
            Select => has(&[Bool, result, result], &[result]),
            Bitcast => converts && first.bits() == result.bits(),
            Convert | UConvert => converts,
            RoundToInt | ToHalf | PackHalf => has(&[F32], &[I32]),
            FromHalf | UnpackHalf => has(&[I32], &[F32]),
            RoundToHalf => has(&[F32], &[F32]),
            Packed(PackedOp::Shl(_) | PackedOp::UShr(_)) | PermuteBytes(_) | Opaque => has(&[I32], &[I32]),
            Packed(_) => has(&[I32; 2], &[I32]),
            LaneIndex | Ramp(_) => has(&[], &[I32]),
            Active => has(&[], &[Bool]),
            Ballot => has(&[Bool], &[I32]),
            Any | All => has(&[Bool], &[Bool]),
            ReadLane | Shuffle => has(&[first, I32], &[first]),
            ShuffleXor(_) | QuadSwizzle(_) => closed(1),
            JoinQuads => has(&[first; 8][..self.function.lanes as usize / 4], &[first]),
            ReadLocal(local) => has(&[I32], &[result]) && (local.0 as usize) < self.function.locals.len(),
            LocalAddress(local) => has(&[], &[I64]) && (local.0 as usize) < self.function.locals.len(),
            WriteLocal(local) => {
                matches!((args, results), ([I32, _], [])) && (local.0 as usize) < self.function.locals.len()
            }
            Load(access) | LoadLinear(access, _) => has(place(access), &elements(access)) && fits(access),
            Store(access) | StoreLinear(access, _) => {
                let rest = args.strip_prefix(place(access)).map(without_mask);
                rest == Some(&elements(access)) && results.is_empty() && fits(access)
            }
            Atomic(op) => {
                let operands = args.strip_prefix(&[I64, I32, I32]).map(without_mask);
                operands == Some(&[result; 2][..operand_count(op)]) && results == [result] && result != Bool
            }
            AtomicScalar(op) => {
                has(&[I64, result, result][..=operand_count(op)], &[result]) && matches!(result, I32 | I64)
            }
            LookUp(_) => has(&[I64, I32], &[I32]),
            LoadQuad(bytes) => has(&[I64; 2], &[I32; 4][..bytes.div_ceil(4).into()]),
            StoreQuad(bytes) => {
                has(&[I64, I64, I32, I32, I32, I32][..2 + usize::from(bytes.div_ceil(4))], &[])
            }
            Fence(_) | Barrier | Cold => has(&[], &[]),
            Param(_) | StackSlot(_) | Zeros | Sink => has(&[], &[I64]),
            Call => has(&[I64; 5], &[I64]) || has(&[I64; 5], &[]),
            Prefetch { .. } => has(&[I64, I32], &[I64]),
            Padded(..) => has(&[I64, I32, I32], &[I64]),
            // Each program checks those that it replaces, by the operations that it builds from their operands.
            Intrinsic(_) => true,
        }
    }
}

fn results_of(node: &Node) -> &[Value] {
    match node {
        Node::Inst(Inst { results, .. }) | Node::Block { results, .. } => results,
        Node::Loop { .. } | Node::If { .. } | Node::Jump { .. } | Node::Subgroups { .. } => &[],
    }
}

fn place(access: Access) -> &'static [Type] {
    &[I64, I32, I32][..2 + usize::from(access.bounded)]
}

fn elements(access: Access) -> Types {
    Types::from_elem(access.element_type(), access.count.into())
}

fn fits(access: Access) -> bool {
    [1, 2, 4, 8].contains(&access.element_bytes) && (1..=16).contains(&access.bytes())
}

fn without_mask(operands: &[Type]) -> &[Type] {
    operands.strip_suffix(&[Bool]).unwrap_or(operands)
}

fn operand_count(op: AtomicOp) -> usize {
    1 + usize::from(op == AtomicOp::CompareExchange)
}

#[cfg(test)]
mod tests {
    use super::super::{Builder, Values};
    use super::*;

    /// A loop within a block that has a result, and a store of that.
    fn sound() -> Function {
        let b = Builder::new(8);
        let total = b.block_with(&[I32], |exit| {
            b.loop_with(&[b.lane_index()], |next, params| {
                let doubled = b.add(params[0], params[0]);
                b.when(b.lt(100, doubled), || b.jump_with(exit, &[doubled]));
                b.jump_with(next, &[doubled]);
            });
        });
        b.store_scalar(b.param(1), b.ramp(4), total[0]);
        b.finish()
    }

    fn loop_body(function: &mut Function) -> &mut Vec<Node> {
        let Node::Block { body, .. } = &mut function.body[0] else { panic!("the block is first") };
        let Some(Node::Loop { body, .. }) = body.last_mut() else { panic!("the loop is last") };
        body
    }

    #[track_caller]
    fn assert_found(fault: &str, damage: impl FnOnce(&mut Function)) {
        let mut function = sound();
        assert_eq!(function.validate(), Ok(()));
        damage(&mut function);
        let message = function.validate().expect_err("the damage is found");
        assert!(message.contains(fault), "{message}");
    }

    #[test]
    fn each_kind_of_fault_is_found() {
        assert_found("does not dominate", |function| loop_body(function).swap(0, 1));
        assert_found("does not dominate", |function| {
            let inner = results_of(&loop_body(function)[0])[0];
            function.body.last_mut().unwrap().operands_mut()[2] = inner;
        });
        assert_found("is not a new value", |function| {
            let repeated = loop_body(function)[0].clone();
            loop_body(function).insert(0, repeated);
        });
        assert_found("Add takes [I32, I32] to [F32]", |function| {
            let sum = results_of(&loop_body(function)[0])[0];
            function.values[sum.index()].ty = F32;
        });
        assert_found("runs off its end", |function| _ = loop_body(function).pop());
        assert_found("carries other types", |function| {
            *loop_body(function).last_mut().unwrap() = Node::Jump { label: Label(0), values: Values::new() };
        });
        assert_found("does not enclose", |function| {
            function.body.push(Node::Jump { label: Label(0), values: Values::new() });
        });
        assert_found("code follows", |function| {
            let jump = loop_body(function)[3].clone();
            loop_body(function).push(jump);
        });
    }
}
