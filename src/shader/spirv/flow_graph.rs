//! The blocks of a function, and where in a tree of nested bodies each of them goes.
//!
//! A block with one way in goes where that branch is. Any other is a *join*: it follows an IR block that wraps
//! the branches of its immediate dominator, so that reaching it is a jump out of that IR block. Merge blocks and
//! continue targets are always joins, which makes lanes reconverge where the shader says that they do.

use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Instruction};
use super::limits;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use spirv::Op;

pub struct FlowGraph<'a> {
    pub parameters: &'a [Instruction<'a>],
    /// The entry comes first.
    pub blocks: Vec<Block<'a>>,
    /// For each edge, the phis of its target with the id that each takes.
    pub phi_sources: FxHashMap<(usize, usize), Vec<(&'a Instruction<'a>, Id)>>,
    pub return_count: usize,
    /// Function variables that one `OpStore` fills, with the id that it stores.
    pub filled_once: FxHashMap<Id, Id>,
    by_label: FxHashMap<Id, usize>,
}

pub struct Block<'a> {
    /// Without the label, the merge instruction and the terminator.
    pub instructions: &'a [Instruction<'a>],
    pub terminator: &'a Instruction<'a>,
    merge: Option<&'a Instruction<'a>>,
    /// Whether a branch leads back to it.
    pub is_loop: bool,
    pub is_join: bool,
    /// The join that follows the loop that this block heads.
    pub loop_exit: Option<usize>,
    /// The other joins that it dominates immediately, last first.
    pub joins: SmallVec<[usize; 2]>,
}

/// The edges of a block. Those that its merge instruction implies come first.
#[derive(Default)]
struct Edges {
    targets: SmallVec<[usize; 4]>,
    implied: usize,
}

impl<'a> FlowGraph<'a> {
    /// `literal_words` gives the width of the cases of a switch, from its selector.
    pub fn new(body: &'a [Instruction<'a>], literal_words: impl Fn(Id) -> usize) -> Result<Self> {
        let parameter_count = body.iter().take_while(|inst| inst.op == Op::FunctionParameter).count();
        let (parameters, rest) = body.split_at(parameter_count);
        let mut graph = Self {
            parameters,
            blocks: Vec::new(),
            phi_sources: FxHashMap::default(),
            return_count: rest.iter().filter(|inst| inst.op == Op::ReturnValue).count(),
            filled_once: super::locals::variables_filled_once(rest),
            by_label: FxHashMap::default(),
        };
        for instructions in rest.chunk_by(|_, next| next.op != Op::Label) {
            instructions[0].blame(graph.add_block(instructions))?;
        }
        ensure!(!graph.blocks.is_empty(), "a function has no body");
        let edges = (graph.blocks.iter())
            .map(|block| block.terminator.blame(graph.edges(block, &literal_words)))
            .collect::<Result<Vec<_>>>()?;
        graph.place_blocks(&edges);
        graph.collect_phis()?;
        Ok(graph)
    }

    pub fn find(&self, label: Id) -> Result<usize> {
        self.by_label.get(&label).copied().ok_or_else(|| error!("%{label} is not a block of this function"))
    }

    fn add_block(&mut self, instructions: &'a [Instruction<'a>]) -> Result<()> {
        let [label @ Instruction { op: Op::Label, .. }, middle @ .., terminator] = instructions else {
            bail!("a block needs a label and a terminator");
        };
        let limit = limits::BLOCKS_PER_FUNCTION;
        ensure!(self.blocks.len() < limit, "a function has over {limit} blocks");
        let merge = middle.last().filter(|last| matches!(last.op, Op::LoopMerge | Op::SelectionMerge));
        self.by_label.insert(label.operands.word(0)?, self.blocks.len());
        self.blocks.push(Block {
            instructions: &middle[..middle.len() - usize::from(merge.is_some())],
            terminator,
            merge,
            is_loop: false,
            is_join: false,
            loop_exit: None,
            joins: SmallVec::new(),
        });
        Ok(())
    }

    fn edges(&self, block: &Block, literal_words: impl Fn(Id) -> usize) -> Result<Edges> {
        let mut labels = SmallVec::<[Id; 4]>::new();
        match block.merge {
            Some(merge) if merge.op == Op::LoopMerge => labels.extend(merge.operands.first::<2>()?),
            Some(merge) => labels.push(merge.operands.word(0)?),
            None => {}
        }
        let implied = labels.len();
        let operands = block.terminator.operands;
        match block.terminator.op {
            Op::Branch => labels.push(operands.word(0)?),
            Op::BranchConditional => labels.extend(operands.skip(1).first::<2>()?),
            Op::Switch => {
                let step = 1 + literal_words(operands.word(0)?);
                let mut seen = FxHashSet::default();
                labels.extend(operands.skip(1).0.iter().step_by(step).copied().filter(|&id| seen.insert(id)));
            }
            _ => {}
        }
        Ok(Edges { targets: labels.iter().map(|&label| self.find(label)).collect::<Result<_>>()?, implied })
    }

    fn place_blocks(&mut self, edges: &[Edges]) {
        let order = reverse_postorder(edges);
        let mut rank = vec![0; edges.len()];
        order.iter().enumerate().for_each(|(position, &block)| rank[block] = position);
        // Cooper, Harvey and Kennedy's dominators. Back edges change none in a reducible graph, so one pass will do.
        let mut dominator: Vec<Option<usize>> = vec![None; edges.len()];
        for &source in &order {
            for (index, &target) in edges[source].targets.iter().enumerate() {
                let is_implied = index < edges[source].implied;
                let block = &mut self.blocks[target];
                if rank[target] <= rank[source] {
                    block.is_loop |= !is_implied;
                    continue;
                }
                block.is_join |= is_implied || dominator[target].is_some();
                let (mut common, mut other) = (source, dominator[target].unwrap_or(source));
                while common != other {
                    let deeper = if rank[common] > rank[other] { &mut common } else { &mut other };
                    *deeper = dominator[*deeper].unwrap_or(0);
                }
                dominator[target] = Some(common);
            }
        }
        for &join in order.iter().rev() {
            let Some(owner) = dominator[join].filter(|_| self.blocks[join].is_join) else { continue };
            let block = &mut self.blocks[owner];
            if block.is_loop && edges[owner].implied > 0 && edges[owner].targets[0] == join {
                block.loop_exit = Some(join);
            } else {
                block.joins.push(join);
            }
        }
    }

    fn collect_phis(&mut self) -> Result<()> {
        for (target, block) in self.blocks.iter().enumerate() {
            for phi in block.instructions.iter().filter(|instruction| instruction.op == Op::Phi) {
                for &[value, label] in phi.operands.skip(2).0.as_chunks().0 {
                    let source = phi.blame(self.find(label))?;
                    self.phi_sources.entry((source, target)).or_default().push((phi, value));
                }
            }
        }
        Ok(())
    }
}

/// The reachable blocks. As implied edges are followed first, a merge block comes after its whole construct.
fn reverse_postorder(edges: &[Edges]) -> Vec<usize> {
    let mut seen = vec![false; edges.len()];
    let (mut order, mut stack) = (Vec::new(), vec![(0, edges[0].targets.iter())]);
    seen[0] = true;
    while let Some((block, targets)) = stack.last_mut() {
        match targets.find(|&&target| !seen[target]) {
            Some(&target) => {
                seen[target] = true;
                stack.push((target, edges[target].targets.iter()));
            }
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
