//! A swapchain: ordinary images, which the queue thread copies to the window.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use ash::prelude::VkResult;
use ash::vk;

use super::Surface;
use super::x11::Painter;
use crate::config::Mutex;
use crate::resource::{Image, ImageInfo, Memory, Monitor};
use crate::{config, exec};

/// A `VkSwapchainKHR`.
pub struct Swapchain {
    images: Vec<(Arc<Image>, Arc<Memory>)>,
    extent: vk::Extent2D,
    /// None for a headless surface.
    painter: Option<Painter>,
    state: Mutex<State>,
    changed: Monitor,
}

struct State {
    /// The images that may be acquired, in the order in which they came back.
    free: VecDeque<u32>,
    /// Presentations that the queue has yet to finish.
    pending: usize,
    /// Once it is an error, it stays one.
    status: VkResult<()>,
}

/// An image on its way to the window. Dropping it, shown or not, lets the image be acquired again.
pub struct Presentation {
    swapchain: Arc<Swapchain>,
    index: u32,
}

impl Swapchain {
    pub fn new(surface: &Surface, info: ImageInfo, count: u32) -> VkResult<Self> {
        if matches!(surface, Surface::Foreign) {
            config::report("cannot make a swapchain: the surface's platform is not supported");
            return Err(vk::Result::ERROR_INITIALIZATION_FAILED);
        }
        let allocate = |_| {
            let image = Image::new(info)?;
            let memory = Arc::new(Memory::allocate(image.size())?);
            image.bind(memory.clone(), 0)?;
            Ok((Arc::new(image), memory))
        };
        Ok(Self {
            images: (0..count).map(allocate).collect::<VkResult<_>>()?,
            extent: vk::Extent2D { width: info.extent.width, height: info.extent.height },
            painter: match *surface {
                Surface::Headless | Surface::Foreign => None,
                Surface::X11(window) => Some(Painter::new(window)?),
            },
            state: Mutex::new(State { free: (0..count).collect(), pending: 0, status: Ok(()) }),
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

    pub fn begin_presentation(self: &Arc<Self>, index: u32) -> Presentation {
        self.state.lock().pending += 1;
        Presentation { swapchain: self.clone(), index }
    }

    /// Whether the swapchain still suited its surface when it was last used.
    pub fn status(&self) -> VkResult<()> {
        self.state.lock().status
    }

    /// Ends all use of the window, so that the application may close its connection.
    pub fn close(&self) {
        self.changed.wait_until(None, || self.state.lock().pending == 0);
        if let Some(painter) = &self.painter {
            painter.close();
        }
    }

    fn check_extent(&self) -> VkResult<()> {
        match &self.painter {
            Some(painter) if painter.window.geometry()?.extent != self.extent => {
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR)
            }
            _ => Ok(()),
        }
    }

    fn update_status(&self, latest: VkResult<()>) -> VkResult<()> {
        let mut state = self.state.lock();
        state.status = state.status.and(latest);
        state.status
    }
}

impl Presentation {
    /// Returns once the window system has the pixels.
    pub fn show(self) {
        let swapchain = &self.swapchain;
        let image = swapchain.images.get(self.index as usize);
        let pixels = image.and_then(|(image, _)| image.surface(vk::ImageAspectFlags::COLOR, 0));
        // SAFETY: the swapchain owns the image's memory, and nothing writes to a presented image.
        unsafe { exec::dump(pixels.map(|pixels| ("present".to_owned(), pixels))) };
        if let (Some(painter), Some(pixels)) = (&swapchain.painter, pixels) {
            // SAFETY: as above.
            unsafe { painter.paint(&pixels) };
            // The application hears of an error from its next acquisition or presentation.
            let _ = swapchain.update_status(swapchain.check_extent());
        }
    }
}

impl Drop for Presentation {
    fn drop(&mut self) {
        let mut state = self.swapchain.state.lock();
        state.pending -= 1;
        if (self.index as usize) < self.swapchain.images.len() {
            state.free.push_back(self.index);
        }
        drop(state);
        self.swapchain.changed.notify();
    }
}
