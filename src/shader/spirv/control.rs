//! Inlines functions, turning their blocks into nested IR as [`super::flow_graph`] has placed them.

use super::error::{Result, bail, ensure};
use super::flow_graph::FlowGraph;
use super::instruction::{Id, Operands};
use super::limits;
use super::number::Class;
use super::object::{LocalPlace, Object};
use super::translator::Translator;
use super::types::Ty;
use crate::shader::ir::ray::Verdict;
use crate::shader::ir::{Label, Node, Value, Values};
use rustc_hash::FxHashMap;
use spirv::Op;
use std::rc::Rc;

/// The state of one inlined call.
pub struct Call {
    function: Id,
    /// The labels of the enclosing IR blocks and loops, with whether any jump names them.
    labels: FxHashMap<Target, (Label, bool)>,
    /// The joins that some branch has led to. The others are left out.
    reached: Vec<bool>,
    /// The variables of the phis, and under the function's own id that of its result.
    carriers: FxHashMap<Id, (Rc<Ty>, LocalPlace)>,
    result: Option<Object>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Join(usize),
    Repeat(usize),
    Return,
}

/// Where the current body leads by running off its end, if it may.
type Next = Option<Target>;

impl<'a> Translator<'a> {
    /// Collects what `build` emits.
    pub fn body(&mut self, build: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<Node>> {
        ensure!(self.depth < limits::CONTROL_DEPTH, "control flow nests over {} deep", limits::CONTROL_DEPTH);
        self.depth += 1;
        let mut outcome = Ok(());
        let body = self.b.body(|| outcome = build(self));
        self.depth -= 1;
        outcome.map(|()| body)
    }

    /// Gives the result, if the function returns one.
    pub fn call(&mut self, function: Id, arguments: Vec<Object>) -> Result<Option<Object>> {
        ensure!(self.calls.len() < limits::CALL_DEPTH, "calls nest over {} deep", limits::CALL_DEPTH);
        let graph = self.flow_graph(function)?;
        ensure!(
            graph.parameters.len() == arguments.len(),
            "%{function} takes {} arguments",
            graph.parameters.len()
        );
        for (parameter, argument) in graph.parameters.iter().zip(arguments) {
            self.objects.insert(parameter.blame(parameter.operands.word(1))?, argument);
        }
        self.charge(graph.blocks.len() as u32)?;
        let reached = vec![false; graph.blocks.len()];
        let (labels, carriers) = Default::default();
        self.calls.push(Call { function, labels, reached, carriers, result: None });
        self.wrap(Target::Return, |this| this.emit_blocks(&graph, 0, Some(Target::Return)))?;
        let call = self.calls.pop().expect("the call was pushed above");
        match call.carriers.get(&function) {
            Some((ty, place)) => Ok(Some(Object::Data(ty.clone(), self.load_local(*place, ty)?))),
            None => Ok(call.result),
        }
    }

    fn flow_graph(&mut self, function: Id) -> Result<Rc<FlowGraph<'a>>> {
        if let Some(graph) = self.graphs.get(&function) {
            return Ok(graph.clone());
        }
        let body = &self.module.functions[&function];
        // A selector may not be translated yet, so its width comes from the instruction that defines it.
        let is_wide = |ty: &Ty| ty.scalar().is_ok_and(|scalar| scalar.bits == 64);
        let wide_ids: rustc_hash::FxHashSet<Id> = (body.iter().filter_map(|inst| inst.operands.first().ok()))
            .filter_map(|[ty, id]| self.types.get(&ty).is_some_and(|ty| is_wide(ty)).then_some(id))
            .collect();
        let is_wide_constant = |id| matches!(self.objects.get(&id), Some(Object::Data(ty, _)) if is_wide(ty));
        let graph =
            FlowGraph::new(body, |id| 1 + usize::from(wide_ids.contains(&id) || is_wide_constant(id)))?;
        Ok(self.graphs.entry(function).or_insert(Rc::new(graph)).clone())
    }

    fn current_call(&mut self) -> &mut Call {
        self.calls.last_mut().expect("blocks are emitted within a call")
    }

    /// The id that fills a variable of the current function, if one store does so.
    pub fn sole_content(&self, variable: Id) -> Option<Id> {
        self.graphs[&self.calls.last()?.function].filled_once.get(&variable).copied()
    }

    /// The variable that carries a phi or a result, made on first use.
    fn carrier(&mut self, id: Id, ty: &Rc<Ty>) -> Result<(Rc<Ty>, LocalPlace)> {
        if let Some(carrier) = self.current_call().carriers.get(&id) {
            return Ok(carrier.clone());
        }
        let carrier = (ty.clone(), self.allocate_local(ty)?);
        self.current_call().carriers.insert(id, carrier.clone());
        Ok(carrier)
    }

    fn carry(&mut self, id: Id, ty: &Rc<Ty>, source: Id) -> Result<()> {
        let (ty, place) = self.carrier(id, ty)?;
        let values = self.data_of_type(source, &ty)?;
        self.store_local(place, &ty, &values)
    }

    pub fn read_phi(&mut self, id: Id, ty: &Rc<Ty>) -> Result<Values> {
        ensure!(!self.calls.is_empty(), "a phi lies outside a function");
        let (ty, place) = self.carrier(id, ty)?;
        self.load_local(place, &ty)
    }

    /// Emits what `build` does within the IR block or loop that `target` names, if anything jumps there.
    fn wrap(&mut self, target: Target, build: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let label = self.b.new_label();
        self.current_call().labels.insert(target, (label, false));
        let body = self.body(build)?;
        let is_named = self.current_call().labels.remove(&target).is_some_and(|(_, is_named)| is_named);
        match target {
            _ if !is_named => self.b.append(body),
            Target::Repeat(_) => {
                self.b.push(Node::Loop { label, params: Values::new(), initial: Values::new(), body })
            }
            _ => self.b.push(Node::Block { label, body, results: Values::new() }),
        }
        Ok(())
    }

    fn jump(&mut self, target: Target, next: Next) -> Result<()> {
        if Some(target) != next {
            let b = self.b;
            let Some((label, is_named)) = self.current_call().labels.get_mut(&target) else {
                bail!("the control flow is not structured");
            };
            *is_named = true;
            b.jump(*label);
        }
        Ok(())
    }

    /// Emits a block and all that it dominates. Blocks in sequence take a loop, so only nesting takes stack.
    fn emit_blocks(&mut self, graph: &FlowGraph<'a>, first: usize, next: Next) -> Result<()> {
        let mut pending = Some(first);
        while let Some(index) = pending {
            let block = &graph.blocks[index];
            if !block.is_loop {
                pending = self.emit_block(graph, index, next)?;
                continue;
            }
            let emit_loop = |this: &mut Self| {
                this.wrap(Target::Repeat(index), |this| {
                    let rest = this.emit_block(graph, index, None)?;
                    this.emit_rest(graph, rest, None)
                })
            };
            pending = match block.loop_exit {
                Some(exit) => self.before_join(exit, emit_loop)?,
                None => emit_loop(self).map(|()| None)?,
            };
        }
        Ok(())
    }

    fn emit_rest(&mut self, graph: &FlowGraph<'a>, rest: Option<usize>, next: Next) -> Result<()> {
        rest.map_or(Ok(()), |first| self.emit_blocks(graph, first, next))
    }

    /// This and the functions below give the block that goes next in the same body, if there is one.
    fn before_join(
        &mut self,
        join: usize,
        build: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Option<usize>> {
        self.wrap(Target::Join(join), build)?;
        Ok(self.current_call().reached[join].then_some(join))
    }

    fn emit_block(&mut self, graph: &FlowGraph<'a>, index: usize, next: Next) -> Result<Option<usize>> {
        for instruction in graph.blocks[index].instructions {
            instruction.blame(self.execute(instruction))?;
        }
        self.emit_within_joins(graph, index, &graph.blocks[index].joins, next)
    }

    fn emit_within_joins(
        &mut self,
        graph: &FlowGraph<'a>,
        index: usize,
        joins: &[usize],
        next: Next,
    ) -> Result<Option<usize>> {
        let Some((&join, inner)) = joins.split_first() else {
            return graph.blocks[index].terminator.blame(self.terminate(graph, index, next));
        };
        let next = Some(Target::Join(join));
        self.before_join(join, |this| {
            let rest = this.emit_within_joins(graph, index, inner, next)?;
            this.emit_rest(graph, rest, next)
        })
    }

    fn terminate(&mut self, graph: &FlowGraph<'a>, source: usize, next: Next) -> Result<Option<usize>> {
        let terminator = graph.blocks[source].terminator;
        let operands = terminator.operands;
        match terminator.op {
            Op::Branch => return self.follow(graph, source, graph.find(operands.word(0)?)?, next),
            Op::BranchConditional => {
                let [condition, then, otherwise] = operands.first()?;
                let targets = [graph.find(then)?, graph.find(otherwise)?];
                return self.branch(graph, source, self.condition(condition)?, targets, next);
            }
            Op::Switch => return self.switch(graph, source, operands, next),
            Op::Return | Op::Unreachable => self.jump(Target::Return, next)?,
            Op::ReturnValue => {
                self.set_result(graph, operands.word(0)?)?;
                self.jump(Target::Return, next)?;
            }
            Op::Kill | Op::TerminateInvocation => {
                self.demote()?;
                self.b.jump(self.end);
            }
            Op::IgnoreIntersectionKHR => self.end_any_hit(Verdict::Ignore)?,
            Op::TerminateRayKHR => self.end_any_hit(Verdict::AcceptAndEnd)?,
            Op::EmitMeshTasksEXT => self.emit_mesh_tasks(operands)?,
            _ => bail!("a block cannot end with this instruction"),
        }
        Ok(None)
    }

    fn set_result(&mut self, graph: &FlowGraph, id: Id) -> Result<()> {
        if graph.return_count == 1 {
            self.current_call().result = Some(self.object(id)?);
            return Ok(());
        }
        let (function, (ty, _)) = (self.current_call().function, self.data(id)?);
        self.carry(function, &ty, id)
    }

    /// The jump that a branch to a block is, unless the block goes in the branch's place.
    fn jump_target(&mut self, graph: &FlowGraph, block: usize) -> Option<Target> {
        if self.current_call().labels.contains_key(&Target::Repeat(block)) {
            Some(Target::Repeat(block))
        } else {
            graph.blocks[block].is_join.then_some(Target::Join(block))
        }
    }

    fn follow(
        &mut self,
        graph: &FlowGraph,
        source: usize,
        block: usize,
        next: Next,
    ) -> Result<Option<usize>> {
        self.charge(1)?;
        for &(phi, value) in graph.phi_sources.get(&(source, block)).into_iter().flatten() {
            let phi_result = phi.blame(self.operation(phi))?;
            phi.blame(self.carry(phi_result.id, &phi_result.ty, value))?;
        }
        let Some(target) = self.jump_target(graph, block) else { return Ok(Some(block)) };
        self.current_call().reached[block] = true;
        self.jump(target, next).map(|()| None)
    }

    fn arm(&mut self, graph: &FlowGraph<'a>, source: usize, block: usize, next: Next) -> Result<Vec<Node>> {
        self.body(|this| {
            let rest = this.follow(graph, source, block, next)?;
            this.emit_rest(graph, rest, next)
        })
    }

    fn branch(
        &mut self,
        graph: &FlowGraph<'a>,
        source: usize,
        condition: Value,
        blocks: [usize; 2],
        next: Next,
    ) -> Result<Option<usize>> {
        if let Some(bits) = self.b.constant_bits(condition) {
            return self.follow(graph, source, blocks[usize::from(bits == 0)], next);
        }
        // A break or a continue takes an `If` of its own, so that a run of them does not nest.
        let leaves = |target: Option<Target>| matches!(target, Some(Target::Join(_))) && target != next;
        if let Some(side) = blocks.iter().position(|&block| leaves(self.jump_target(graph, block))) {
            let condition = if side == 0 { condition } else { self.b.not(condition) };
            let then = self.arm(graph, source, blocks[side], None)?;
            self.b.push(Node::If { condition, then, otherwise: Vec::new() });
            return self.follow(graph, source, blocks[1 - side], next);
        }
        let then = self.arm(graph, source, blocks[0], next)?;
        let otherwise = self.arm(graph, source, blocks[1], next)?;
        self.b.push(Node::If { condition, then, otherwise });
        Ok(None)
    }

    fn switch(
        &mut self,
        graph: &FlowGraph<'a>,
        source: usize,
        operands: Operands,
        next: Next,
    ) -> Result<Option<usize>> {
        let b = self.b;
        let (scalar, [selector]) = self.components(operands.word(0)?, Class::Int)?;
        let default = graph.find(operands.word(1)?)?;
        self.charge(operands.0.len() as u32)?;
        let mut conditions = std::collections::BTreeMap::new();
        for case in operands.skip(2).0.chunks_exact(if scalar.bits == 64 { 3 } else { 2 }) {
            let (literal, label) = case.split_at(case.len() - 1);
            let literal = literal.iter().rev().fold(0, |bits, &word| bits << 32 | u64::from(word));
            let matches = b.eq(selector, literal & scalar.mask());
            conditions
                .entry(graph.find(label[0])?)
                .and_modify(|any| *any = b.or(*any, matches))
                .or_insert(matches);
        }
        conditions.remove(&default);
        for (block, condition) in conditions {
            match b.constant_bits(condition) {
                Some(0) => {}
                Some(_) => return self.follow(graph, source, block, next),
                None => {
                    let then = self.arm(graph, source, block, None)?;
                    b.push(Node::If { condition, then, otherwise: Vec::new() });
                }
            }
        }
        self.follow(graph, source, default, next)
    }
}
