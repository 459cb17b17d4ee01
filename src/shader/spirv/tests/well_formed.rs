//! Checks what the IR promises its passes: types agree, and values and labels are in scope.

use crate::shader::ir::{Function, Inst, Label, Node, Op, Type, Value};

pub fn assert_well_formed(function: &Function) {
    check_body(function, &function.body, &mut vec![false; function.values.len()], &mut Vec::new());
}

fn check_body(function: &Function, body: &[Node], visible: &mut [bool], labels: &mut Vec<Label>) {
    let mut defined = Vec::new();
    for node in body {
        let is_visible = |value: &Value| visible[value.index()] || function.constant_bits(*value).is_some();
        match node {
            Node::Inst(inst) => {
                assert!(inst.args.iter().all(is_visible), "an operand of {inst:?} is not visible");
                assert!(is_well_typed(function, inst), "{inst:?} is ill-typed");
                inst.results.iter().for_each(|result| visible[result.index()] = true);
                defined.extend_from_slice(&inst.results);
            }
            Node::Block { label, body, .. } | Node::Loop { label, body, .. } => {
                labels.push(*label);
                check_body(function, body, visible, labels);
                labels.pop();
            }
            Node::If { condition, then, otherwise } => {
                assert!(is_visible(condition) && function.type_of(*condition) == Type::Bool);
                check_body(function, then, visible, labels);
                check_body(function, otherwise, visible, labels);
            }
            Node::Jump { label, .. } => {
                assert!(labels.contains(label), "{label:?} does not enclose its jump")
            }
            Node::Subgroups { .. } => panic!("the reader makes no loop over subgroups"),
        }
    }
    defined.iter().for_each(|value| visible[value.index()] = false);
}

fn is_well_typed(function: &Function, inst: &Inst) -> bool {
    use Op::*;
    let types: Vec<Type> =
        inst.args.iter().chain(&inst.results).map(|&value| function.type_of(value)).collect();
    let agree = |types: &[Type]| types.iter().all(|&ty| ty == types[0]);
    let is_integer = |ty| matches!(ty, Type::I32 | Type::I64);
    match inst.op {
        Add | Sub | Mul | Neg | Abs | Min | Max | Div => agree(&types) && types[0] != Type::Bool,
        Fma(..) | Sqrt | Floor | Ceil | Trunc | RoundEven => agree(&types) && types[0].is_float(),
        Rem | UDiv | URem | UMin | UMax | MulHigh | UMulHigh => agree(&types) && is_integer(types[0]),
        And | Or | Xor | Not => agree(&types) && !types[0].is_float(),
        Shl | Shr | UShr => is_integer(types[0]) && types[1] == Type::I32,
        Eq | Ne | Lt | Le | ULt | ULe => agree(&types[..2]),
        Select => types[0] == Type::Bool && agree(&types[1..]),
        Bitcast => types[0].is_wide() == types[1].is_wide() && !types.contains(&Type::Bool),
        Convert | UConvert => !types.contains(&Type::Bool),
        Load(_) | Store(_) | Atomic(_) => {
            types[..3] == [Type::I64, Type::I32, Type::I32] && agree(&types[3..])
        }
        ReadLocal(local) | WriteLocal(local) => {
            types[0] == Type::I32 && (local.0 as usize) < function.locals.len()
        }
        _ => true,
    }
}
