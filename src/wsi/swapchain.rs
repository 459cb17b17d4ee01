//! A swapchain: ordinary images, which are copied to the window.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use ash::prelude::VkResult;
use ash::vk;

use super::{Surface, wayland, x11};
use crate::config::Mutex;
use crate::resource::{Image, ImageInfo, Memory, Monitor};
use crate::{config, exec};

/// A `VkSwapchainKHR`.
pub struct Swapchain {
    images: Vec<(Arc<Image>, Arc<Memory>)>,
    extent: vk::Extent2D,
    painter: Painter,
    state: Mutex<State>,
    changed: Monitor,
}

enum Painter {
    Headless,
    X11(x11::Painter),
    Wayland(Mutex<Option<wayland::Painter>>),
}

struct State {
    /// The images that may be acquired, in the order in which they came back.
    free: VecDeque<u32>,
    /// Presentations that the queue has yet to finish.
    pending: usize,
    /// The highest identifier of a presentation that has finished.
    presented_id: u64,
    /// Once it is an error, it stays one.
    status: VkResult<()>,
}

/// An image on its way to the window. Dropping it, shown or not, lets the image be acquired again.
pub struct Presentation {
    swapchain: Arc<Swapchain>,
    index: u32,
    /// Zero if the application gave none.
    id: u64,
}

impl Swapchain {
    pub fn new(
        surface: &Surface,
        info: ImageInfo,
        count: u32,
        alpha: vk::CompositeAlphaFlagsKHR,
    ) -> VkResult<Self> {
        if surface.is_foreign() {
            config::report("cannot make a swapchain: the surface's platform is not supported");
            return Err(vk::Result::ERROR_INITIALIZATION_FAILED);
        }
        let allocate = |_| {
            let image = Image::new(info)?;
            let memory = Arc::new(Memory::allocate(image.size())?);
            image.bind(memory.clone(), 0)?;
            Ok((Arc::new(image), memory))
        };
        let extent = vk::Extent2D { width: info.extent.width, height: info.extent.height };
        let is_opaque = alpha == vk::CompositeAlphaFlagsKHR::OPAQUE;
        Ok(Self {
            images: (0..count).map(allocate).collect::<VkResult<_>>()?,
            extent,
            painter: match *surface {
                Surface::Headless | Surface::Foreign => Painter::Headless,
                Surface::X11(window) => Painter::X11(x11::Painter::new(window)?),
                Surface::Wayland(window) => {
                    Painter::Wayland(Mutex::new(Some(wayland::Painter::new(window, extent, is_opaque)?)))
                }
            },
            state: Mutex::new(State {
                free: (0..count).collect(),
                pending: 0,
                presented_id: 0,
                status: Ok(()),
            }),
            changed: Monitor::default(),
        })
    }

    pub fn images(&self) -> impl Iterator<Item = &Arc<Image>> {
        self.images.iter().map(|(image, _)| image)
    }

    /// The memory of an image, for another image that aliases it.
    pub fn memory(&self, index: u32) -> Option<&Arc<Memory>> {
        self.images.get(index as usize).map(|(_, memory)| memory)
    }

    /// An image that nothing reads any more, or `None` if there is none by the deadline.
    pub fn acquire(&self, deadline: Option<Instant>) -> VkResult<Option<u32>> {
        self.changed.wait_until(deadline, || {
            let state = self.state.lock();
            !state.free.is_empty() || state.pending == 0
        });
        self.update_status(self.check_extent())?;
        Ok(self.state.lock().free.pop_front())
    }

    /// Takes back an image that was acquired.
    pub fn release(&self, index: u32) {
        self.state.lock().release(index, self.images.len());
        self.changed.notify();
    }

    /// `None` while the presentation with this identifier may yet happen.
    pub fn outcome_of(&self, id: u64) -> Option<VkResult<()>> {
        let state = self.state.lock();
        if state.presented_id >= id { Some(Ok(())) } else { state.status.err().map(Err) }
    }

    pub fn begin_presentation(self: &Arc<Self>, index: u32, id: u64) -> Presentation {
        self.state.lock().pending += 1;
        Presentation { swapchain: self.clone(), index, id }
    }

    /// Whether the swapchain still suited its surface when it was last used.
    pub fn status(&self) -> VkResult<()> {
        self.state.lock().status
    }

    /// Ends all use of the window, so that the application may close its connection.
    pub fn close(&self) {
        self.changed.wait_until(None, || self.state.lock().pending == 0);
        match &self.painter {
            Painter::Headless => {}
            Painter::X11(painter) => painter.close(),
            Painter::Wayland(painter) => *painter.lock() = None,
        }
    }

    fn check_extent(&self) -> VkResult<()> {
        match &self.painter {
            Painter::X11(painter) if painter.window.geometry()?.extent != self.extent => {
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR)
            }
            Painter::Headless | Painter::X11(_) | Painter::Wayland(_) => Ok(()),
        }
    }

    fn update_status(&self, latest: VkResult<()>) -> VkResult<()> {
        let mut state = self.state.lock();
        state.status = state.status.and(latest);
        state.status
    }
}

impl State {
    fn release(&mut self, index: u32, images: usize) {
        if (index as usize) < images && !self.free.contains(&index) {
            self.free.push_back(index);
        }
    }
}

impl Presentation {
    /// Vulkan lets a Wayland surface be committed only during `vkQueuePresentKHR`.
    pub fn is_shown_in_call(&self) -> bool {
        matches!(self.swapchain.painter, Painter::Wayland(_))
    }

    /// Returns once the window system has the pixels.
    pub fn show(self) {
        let swapchain = &self.swapchain;
        let image = swapchain.images.get(self.index as usize);
        let pixels = image.and_then(|(image, _)| image.surface(vk::ImageAspectFlags::COLOR, 0));
        // SAFETY: the swapchain owns the image's memory, and nothing writes to a presented image.
        unsafe { exec::dump(pixels.map(|pixels| ("present".to_owned(), pixels.into()))) };
        let Some(pixels) = pixels else { return };
        let status = match &swapchain.painter {
            Painter::Headless => Ok(()),
            Painter::X11(painter) => {
                // SAFETY: as above.
                unsafe { painter.paint(&pixels) };
                swapchain.check_extent()
            }
            Painter::Wayland(painter) => {
                // SAFETY: as above.
                painter.lock().as_mut().map_or(Ok(()), |it| unsafe { it.paint(&pixels) })
            }
        };
        // The application hears of an error from its next acquisition or presentation.
        let _ = swapchain.update_status(status);
    }
}

impl Drop for Presentation {
    fn drop(&mut self) {
        let mut state = self.swapchain.state.lock();
        state.pending -= 1;
        state.presented_id = state.presented_id.max(self.id);
        state.release(self.index, self.swapchain.images.len());
        drop(state);
        self.swapchain.changed.notify();
    }
}
