//! The text form of a function, for debugging and for tests.

use super::{Function, Inst, Node, Op, Type, Value, float_value, visit_nodes};
use std::fmt::{self, Display, Formatter};

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "function of {} lanes", self.lanes)?;
        let (mut numbers, mut count) = (vec![0; self.values.len()], 0);
        visit_nodes(&self.body, &mut |node| {
            let defined = match node {
                Node::Inst(Inst { results, .. })
                | Node::Block { results, .. }
                | Node::Loop { params: results, .. } => &results[..],
                Node::Subgroups { index, .. } => std::slice::from_ref(index),
                Node::If { .. } | Node::Jump { .. } => &[],
            };
            for value in defined {
                (numbers[value.index()], count) = (count, count + 1);
            }
        });
        Printer { function: self, numbers }.write_body(out, &self.body, 1)
    }
}

struct Printer<'a> {
    function: &'a Function,
    /// Values are numbered as they appear, so the text does not depend on how the function was built.
    numbers: Vec<usize>,
}

impl Printer<'_> {
    fn write_body(&self, out: &mut Formatter, body: &[Node], depth: usize) -> fmt::Result {
        let indent = "  ".repeat(depth);
        for node in body {
            let (heading, nested) = match node {
                Node::Inst(inst) => (self.inst_text(inst), &[][..]),
                Node::Jump { label, values } => (format!("jump @{}{}", label.0, self.list(values)), &[][..]),
                Node::Block { label, body, results } => {
                    (format!("{}block @{}", self.assignment(results), label.0), &body[..])
                }
                Node::Loop { label, params, initial, body } => {
                    (format!("{}loop @{}{}", self.assignment(params), label.0, self.list(initial)), &body[..])
                }
                Node::Subgroups { count, index, body } => {
                    (format!("{}subgroups{}", self.assignment(&[*index]), self.list(&[*count])), &body[..])
                }
                Node::If { condition, then, otherwise } if then.is_empty() => {
                    (format!("unless{}", self.list(&[*condition])), &otherwise[..])
                }
                Node::If { condition, then, .. } => (format!("if{}", self.list(&[*condition])), &then[..]),
            };
            writeln!(out, "{indent}{heading}")?;
            self.write_body(out, nested, depth + 1)?;
            if let Node::If { then, otherwise, .. } = node
                && !then.is_empty()
                && !otherwise.is_empty()
            {
                writeln!(out, "{indent}else")?;
                self.write_body(out, otherwise, depth + 1)?;
            }
        }
        Ok(())
    }

    fn inst_text(&self, inst: &Inst) -> String {
        let op = match inst.op {
            Op::Intrinsic(intrinsic) => format!("{intrinsic:?}"),
            Op::Load(access) => format!("Load({access})"),
            Op::Store(access) => format!("Store({access})"),
            Op::LoadLinear(access, stride) => format!("LoadLinear({access}, stride {stride})"),
            Op::StoreLinear(access, stride) => format!("StoreLinear({access}, stride {stride})"),
            op => format!("{op:?}"),
        };
        let exact = if inst.exact { "exact " } else { "" };
        format!("{}{exact}{op}{}", self.assignment(&inst.results), self.list(&inst.args))
    }

    fn assignment(&self, values: &[Value]) -> String {
        let names: Vec<_> = values
            .iter()
            .map(|&value| format!("%{}: {:?}", self.numbers[value.index()], self.function.type_of(value)))
            .collect();
        if names.is_empty() { String::new() } else { format!("{} = ", names.join(", ")) }
    }

    fn list(&self, values: &[Value]) -> String {
        let name = |&value: &Value| match (self.function.constant_bits(value), self.function.type_of(value)) {
            (None, _) => format!(" %{}", self.numbers[value.index()]),
            (Some(bits), Type::Bool) => format!(" {}", bits != 0),
            (Some(bits), Type::F32) => format!(" {:?}", f32::from_bits(bits as u32)),
            (Some(bits), Type::F64) => format!(" {:?}", float_value(bits, Type::F64)),
            (Some(bits @ ..=0xFFFF), _) => format!(" {bits}"),
            (Some(bits), _) => format!(" {bits:#x}"),
        };
        values.iter().map(name).collect::<Vec<_>>().join(",")
    }
}

impl Display for super::Access {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let bounded = if self.bounded { " bounded" } else { "" };
        let clustered = if self.is_clustered { " clustered" } else { "" };
        write!(out, "{}x{} {:?}{bounded}{clustered}", self.count, self.element_bytes, self.memory)
    }
}
