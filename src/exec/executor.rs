//! The command loop.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use ash::prelude::VkResult;

use super::block_writes::BlockWrites;
use super::bound::BoundGraphics;
use super::bound_shaders::BoundShaders;
use super::checker::Checker;
use super::dispatch::dispatch;
use super::draw_calls::{Call, for_each_draw_call};
use super::generated::{SequenceReader, sequence_count};
use super::multisampling::ImplicitImages;
use super::observer::Observer;
use super::queries::ActiveQueries;
use super::render::Renderer;
use super::snapshots::Snapshots;
use super::watchdog::Watchdog;
use super::{DeviceContext, structures, trace, transfer};
use crate::command::{
    BindPoint, Command, ComputeCommand, Condition, GeneratedCommands, GraphicsCommand, QueryCommand,
    RayCommand, ResourceCommand, SyncCommand,
};
use crate::pipeline::Stage;
use crate::pipeline::ray::RayPipeline;
use crate::resource::{Bindings, QueryPool, Statistic};

/// Runs the command buffers of one queue. Its errors mean that the device is lost.
pub struct Executor<'a> {
    context: &'a DeviceContext,
    observer: Option<Observer<'a>>,
    renderer: Renderer<'a>,
    implicit_images: ImplicitImages,
    checker: Option<Checker<'a>>,
    snapshots: Snapshots,
    compute_invocations: u64,
    state: CommandState,
}

/// What lasts for one primary command buffer. Secondaries share it, which gives them all that they inherit.
struct CommandState {
    graphics: BoundGraphics,
    compute: Option<Arc<Stage>>,
    ray: Option<Arc<RayPipeline>>,
    bindings: [Bindings; BindPoint::COUNT],
    queries: ActiveQueries,
    block_writes: BlockWrites,
    sequences: SequenceReader,
    /// False while conditional rendering discards commands.
    condition_holds: bool,
    /// The number of queries that a query command uses: more than one with multiview.
    views: u32,
}

impl CommandState {
    fn new(context: &DeviceContext) -> Self {
        Self {
            graphics: BoundGraphics::new(context.unrestricted_depth),
            compute: None,
            ray: None,
            bindings: [Bindings::new(context.routines.address(), context.addresses.address());
                BindPoint::COUNT],
            queries: ActiveQueries::default(),
            block_writes: BlockWrites::default(),
            sequences: SequenceReader::new(context.addresses.clone()),
            condition_holds: true,
            views: 1,
        }
    }
}

impl<'a> Executor<'a> {
    pub fn new(context: &'a DeviceContext, watchdog: Option<&'a Watchdog>) -> Self {
        Self {
            context,
            renderer: Renderer::new(&context.workers),
            implicit_images: ImplicitImages::default(),
            observer: Observer::new(watchdog),
            checker: Checker::new(&context.progress),
            snapshots: Snapshots::new(&context.descriptors),
            compute_invocations: 0,
            state: CommandState::new(context),
        }
    }

    pub fn run_primary(&mut self, commands: &[Command]) -> VkResult<()> {
        let _pin = self.context.descriptors.pin();
        self.snapshots.begin(&mut self.state.bindings);
        let run = || self.run_all(commands).map(|()| self.implicit_images.end(&mut self.renderer));
        let outcome = catch_unwind(AssertUnwindSafe(run));
        // After a failure, tiles may still be reading what the commands keep alive.
        self.renderer.abandon();
        outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
        self.state.block_writes.decode(&self.context.workers);
        self.checker.iter_mut().for_each(Checker::finish);
        self.state = CommandState::new(self.context);
        Ok(())
    }

    fn run_all(&mut self, commands: &[Command]) -> VkResult<()> {
        for command in commands {
            let CommandState { graphics, compute, ray, bindings, .. } = &mut self.state;
            let shaders = BoundShaders { graphics: &graphics.stages, compute, ray };
            if let Some(observer) = &mut self.observer {
                observer.before(command, shaders);
            }
            if let Some(checker) = &mut self.checker {
                checker.before(command, shaders, bindings);
            }
            self.run(command)?;
            if let Some(observer) = &mut self.observer {
                observer.after(command);
            }
            if self.context.routines.has_failed() {
                self.context.progress.lose("an image operation failed to compile");
            }
            self.context.progress.check()?;
        }
        Ok(())
    }

    fn run(&mut self, command: &Command) -> VkResult<()> {
        match command {
            Command::Graphics(command) => self.graphics(command),
            Command::Compute(command) => self.compute(command),
            Command::Ray(command) => self.ray(command),
            Command::Structure(command) => structures::execute(command, self.context),
            Command::Transfer(command) => transfer::execute(command, &self.context.workers),
            Command::Resource(points, command) => {
                points.iter().for_each(|point| self.resource(point, command))
            }
            Command::Sync(command) => self.sync(command)?,
            Command::Query(pool, command) => self.query(pool, command)?,
            Command::Condition(condition) => {
                self.state.condition_holds = condition.as_ref().is_none_or(holds)
            }
            Command::Label(_) => {}
            Command::Execute(commands) => self.run_all(commands)?,
            // Conditional rendering skips the whole command, even its traces. The state that tokens set is undefined
            // afterwards in any case.
            Command::Generated(_) if !self.state.condition_holds => {}
            Command::Generated(generated) => self.generated(generated)?,
        }
        Ok(())
    }

    fn generated(&mut self, generated: &GeneratedCommands) -> VkResult<()> {
        let mut commands = Vec::new();
        (0..sequence_count(generated)).try_for_each(|sequence| {
            self.state.sequences.read(generated, sequence, &mut commands);
            self.run_all(&commands).and_then(|()| self.context.progress.check())
        })
    }

    fn graphics(&mut self, command: &GraphicsCommand) {
        let state = &mut self.state;
        match command {
            GraphicsCommand::Bind(bind) => state.graphics.bind(bind),
            GraphicsCommand::BeginRendering(rendering) => {
                state.views = rendering.view_mask.count_ones().max(1);
                state.graphics.begin_rendering();
                self.implicit_images.begin(&mut self.renderer, &self.context.workers, rendering);
                // Subpass dependencies are not recorded, so both ends of an instance count as one.
                state.block_writes.decode(&self.context.workers);
            }
            GraphicsCommand::EndRendering => {
                state.views = 1;
                state.block_writes.note_attachments(self.renderer.rendering());
                self.implicit_images.end(&mut self.renderer);
                state.block_writes.decode(&self.context.workers);
            }
            GraphicsCommand::ClearAttachments(_) | GraphicsCommand::Draw(_) if !state.condition_holds => {}
            GraphicsCommand::ClearAttachments(clear) => self.renderer.clear_attachments(clear),
            GraphicsCommand::Draw(draw) => {
                state
                    .block_writes
                    .note_shaders(BindPoint::Graphics, state.graphics.stages.slots().into_iter().flatten());
                let bindings = &mut state.bindings[BindPoint::Graphics as usize];
                if let Some(stage) = &state.graphics.stages.fragment {
                    // SAFETY: the primary command buffer holds a pin, and keeps what is bound alive.
                    unsafe { self.snapshots.take(stage, bindings, || self.renderer.flush()) };
                }
                for_each_draw_call(draw, |call| match call {
                    Call::Primitives(call) => self.renderer.draw(&mut state.graphics, bindings, &call),
                    Call::Mesh(call) => self.renderer.draw_mesh(&mut state.graphics, bindings, &call),
                });
            }
            GraphicsCommand::BeginTransformFeedback(counters) => {
                self.renderer.begin_transform_feedback(&state.graphics, counters)
            }
            GraphicsCommand::EndTransformFeedback(counters) => self.renderer.end_transform_feedback(counters),
        }
    }

    fn compute(&mut self, command: &ComputeCommand) {
        let state = &mut self.state;
        match command {
            ComputeCommand::Bind(stage) => state.compute.clone_from(stage),
            ComputeCommand::Dispatch(_) if !state.condition_holds => {}
            ComputeCommand::Dispatch(command) => {
                if let Some(stage) = &state.compute {
                    state.block_writes.note_shaders(BindPoint::Compute, std::iter::once(stage));
                    let bindings = &mut state.bindings[BindPoint::Compute as usize];
                    // SAFETY: as for a draw.
                    unsafe { self.snapshots.take(stage, bindings, || self.renderer.flush()) };
                    // SAFETY: the submission keeps the bound descriptor sets alive.
                    let invocations = unsafe { dispatch(stage, bindings, command, &self.context.workers) };
                    self.compute_invocations = self.compute_invocations.wrapping_add(invocations);
                }
            }
        }
    }

    fn ray(&mut self, command: &RayCommand) {
        let state = &mut self.state;
        match (command, &state.ray) {
            (RayCommand::Bind(pipeline), _) => state.ray = Some(pipeline.clone()),
            (RayCommand::Trace(_), None) => {}
            (RayCommand::Trace(command), Some(pipeline)) => {
                state.block_writes.note_shaders(BindPoint::Ray, pipeline.stages.iter());
                let report = self.checker.as_ref().map(|checker| |message| checker.report(message));
                let bindings = &state.bindings[BindPoint::Ray as usize];
                // SAFETY: the submission keeps the bound descriptor sets alive, and the table pinned.
                unsafe {
                    trace::trace(pipeline, bindings, command, self.context, report.as_ref().map(|it| it as _))
                };
            }
        }
    }

    fn resource(&mut self, bind_point: BindPoint, command: &ResourceCommand) {
        let bindings = &mut self.state.bindings[bind_point as usize];
        match command {
            ResourceCommand::BindSet { index, set, dynamic_offsets } => {
                bindings.bind(*index as usize, set, dynamic_offsets);
                self.state.block_writes.bind(bind_point, *index, set);
            }
            ResourceCommand::BindRaw { index, bytes } => {
                bindings.bind_raw(*index as usize, bytes.span().address, bytes.span().size);
                self.state.block_writes.bind_raw(bind_point, *index, &self.snapshots.reader);
            }
            ResourceCommand::PushConstants { offset, bytes } => {
                let bytes = bytes.as_slice();
                bindings.push_constants[*offset as usize..][..bytes.len()].copy_from_slice(bytes);
            }
        }
    }

    fn sync(&mut self, command: &SyncCommand) -> VkResult<()> {
        self.implicit_images.flush(&mut self.renderer);
        self.state.block_writes.note_attachments(self.renderer.rendering());
        self.state.block_writes.decode(&self.context.workers);
        match command {
            SyncCommand::Barrier => {}
            SyncCommand::SetEvent(event) => event.signal(),
            SyncCommand::ResetEvent(event) => event.reset(),
            SyncCommand::WaitEvent(event) if event.is_set() => {}
            SyncCommand::WaitEvent(event) => {
                let progress = &self.context.progress;
                progress.activity.aside(|| progress.wait(u64::MAX, || event.is_set()))?;
            }
        }
        Ok(())
    }

    fn query(&mut self, pool: &Arc<QueryPool>, command: &QueryCommand) -> VkResult<()> {
        self.renderer.flush();
        let mut counters = self.renderer.counters();
        counters[Statistic::ComputeInvocations] = self.compute_invocations;
        self.state.queries.run(pool, command, &counters, self.state.views)?;
        self.renderer.set_counted(!self.state.queries.is_empty());
        Ok(())
    }
}

fn holds(condition: &Condition) -> bool {
    (condition.word.read::<u32>(0).unwrap_or(0) != 0) != condition.is_inverted
}
