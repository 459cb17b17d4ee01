//! Semaphores and fences that are shared through file descriptors.

use std::io::Write;
use std::os::fd::{AsRawFd, RawFd};

use ash::khr::{external_fence_fd, external_semaphore_fd};
use ash::prelude::VkResult;

use crate::harness::*;

const SEMAPHORE_FILE: vk::ExternalSemaphoreHandleTypeFlags = vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD;
const FENCE_FILE: vk::ExternalFenceHandleTypeFlags = vk::ExternalFenceHandleTypeFlags::OPAQUE_FD;
const MINUTE: u64 = 60_000_000_000;

fn semaphore(
    gpu: &Gpu,
    kind: vk::SemaphoreType,
    types: vk::ExternalSemaphoreHandleTypeFlags,
) -> vk::Semaphore {
    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
    let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(types);
    let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind).push_next(&mut export);
    gpu.own(unsafe { gpu.device.create_semaphore(&info, None) }, ash::Device::destroy_semaphore)
}

fn exported_semaphore(gpu: &Gpu, kind: vk::SemaphoreType) -> (vk::Semaphore, RawFd) {
    let info = vk::SemaphoreGetFdInfoKHR::default().semaphore(semaphore(gpu, kind, SEMAPHORE_FILE));
    let functions = external_semaphore_fd::Device::new(&gpu.instance, &gpu.device);
    (info.semaphore, unsafe { functions.get_semaphore_fd(&info.handle_type(SEMAPHORE_FILE)) }.unwrap())
}

fn imported_semaphore(
    gpu: &Gpu,
    kind: vk::SemaphoreType,
    file: RawFd,
    flags: vk::SemaphoreImportFlags,
) -> VkResult<vk::Semaphore> {
    let info = vk::ImportSemaphoreFdInfoKHR::default().semaphore(semaphore(gpu, kind, Default::default()));
    let functions = external_semaphore_fd::Device::new(&gpu.instance, &gpu.device);
    unsafe { functions.import_semaphore_fd(&info.handle_type(SEMAPHORE_FILE).fd(file).flags(flags)) }
        .map(|()| info.semaphore)
}

fn fence(gpu: &Gpu, types: vk::ExternalFenceHandleTypeFlags) -> vk::Fence {
    let mut export = vk::ExportFenceCreateInfo::default().handle_types(types);
    let info = vk::FenceCreateInfo::default().push_next(&mut export);
    gpu.own(unsafe { gpu.device.create_fence(&info, None) }, ash::Device::destroy_fence)
}

fn exported_fence(gpu: &Gpu) -> (vk::Fence, RawFd) {
    let info = vk::FenceGetFdInfoKHR::default().fence(fence(gpu, FENCE_FILE)).handle_type(FENCE_FILE);
    let functions = external_fence_fd::Device::new(&gpu.instance, &gpu.device);
    (info.fence, unsafe { functions.get_fence_fd(&info) }.unwrap())
}

fn imported_fence(gpu: &Gpu, file: RawFd, flags: vk::FenceImportFlags) -> vk::Fence {
    let info =
        vk::ImportFenceFdInfoKHR::default().fence(fence(gpu, Default::default())).handle_type(FENCE_FILE);
    let functions = external_fence_fd::Device::new(&gpu.instance, &gpu.device);
    unsafe { functions.import_fence_fd(&info.fd(file).flags(flags)) }.unwrap();
    info.fence
}

fn submit(gpu: &Gpu, waits: &[(vk::Semaphore, u64)], signals: &[(vk::Semaphore, u64)], fence: vk::Fence) {
    let info = |&(semaphore, value): &_| vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(value);
    let [waits, signals] = [waits, signals].map(|list| Vec::from_iter(list.iter().map(info)));
    let batch = vk::SubmitInfo2::default().wait_semaphore_infos(&waits).signal_semaphore_infos(&signals);
    unsafe { gpu.device.queue_submit2(gpu.queue, &[batch], fence) }.unwrap();
}

fn wait(gpu: &Gpu, semaphore: vk::Semaphore, value: u64, timeout: u64) -> VkResult<()> {
    let (semaphores, values) = ([semaphore], [value]);
    unsafe {
        gpu.device.wait_semaphores(
            &vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values),
            timeout,
        )
    }
}

#[test]
fn two_processes_take_turns() {
    use vk::SemaphoreType as Kind;
    const TURNS: u64 = 200;
    in_subprocess(&[], || {
        let parent = gpu();
        let (timeline, timeline_file) = exported_semaphore(&parent, Kind::TIMELINE);
        let (binary, binary_file) = exported_semaphore(&parent, Kind::BINARY);
        let (done, done_file) = exported_fence(&parent);
        let child = start_fork(|| {
            let gpu = gpu();
            let timeline =
                imported_semaphore(&gpu, Kind::TIMELINE, timeline_file, Default::default()).unwrap();
            let binary = imported_semaphore(&gpu, Kind::BINARY, binary_file, Default::default()).unwrap();
            for turn in 0..TURNS {
                wait(&gpu, timeline, 2 * turn + 1, MINUTE).unwrap();
                submit(&gpu, &[(binary, 0)], &[(timeline, 2 * turn + 2)], vk::Fence::null());
            }
            submit(
                &gpu,
                &[(timeline, 2 * TURNS + 1)],
                &[],
                imported_fence(&gpu, done_file, Default::default()),
            );
        });
        for turn in 0..TURNS {
            submit(&parent, &[], &[(timeline, 2 * turn + 1), (binary, 0)], vk::Fence::null());
            wait(&parent, timeline, 2 * turn + 2, MINUTE).unwrap();
        }
        let either = [fence(&parent, Default::default()), done];
        let wait_for = |all, timeout| unsafe { parent.device.wait_for_fences(&either, all, timeout) };
        assert_eq!(wait_for(false, 5_000_000), Err(vk::Result::TIMEOUT));
        submit(&parent, &[], &[(timeline, 2 * TURNS + 1)], vk::Fence::null());
        assert_eq!([wait_for(false, MINUTE), wait_for(true, 1000)], [Ok(()), Err(vk::Result::TIMEOUT)]);
        wait_for_fork(child);
        String::new()
    });
}

#[test]
fn a_temporary_import_lasts_until_a_reset_or_a_wait() {
    let (first, second) = (gpu(), gpu());
    let (shared, file) = exported_fence(&first);
    let borrower = imported_fence(&second, file, vk::FenceImportFlags::TEMPORARY);
    let (binary, file) = exported_semaphore(&first, vk::SemaphoreType::BINARY);
    let waiter =
        imported_semaphore(&second, vk::SemaphoreType::BINARY, file, vk::SemaphoreImportFlags::TEMPORARY)
            .unwrap();
    let gate = semaphore(&first, vk::SemaphoreType::TIMELINE, Default::default());
    submit(&first, &[(gate, 1)], &[(binary, 0)], vk::Fence::null());
    submit(&second, &[(waiter, 0)], &[], borrower);
    unsafe {
        assert_eq!(first.device.wait_for_fences(&[shared], true, 30_000_000), Err(vk::Result::TIMEOUT));
        first.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(gate).value(1)).unwrap();
        first.device.wait_for_fences(&[shared], true, MINUTE).unwrap();
        second.device.reset_fences(&[borrower]).unwrap();
        assert_eq!(
            [first.device.get_fence_status(shared), second.device.get_fence_status(borrower)],
            [Ok(true), Ok(false)]
        );

        // The semaphore has its own payload back, so its next signal does not end a wait on the shared one.
        submit(&second, &[], &[(waiter, 0)], borrower);
        second.device.wait_for_fences(&[borrower], true, MINUTE).unwrap();
        first.device.reset_fences(&[shared]).unwrap();
        submit(&first, &[(binary, 0)], &[], shared);
        assert_eq!(first.device.wait_for_fences(&[shared], true, 30_000_000), Err(vk::Result::TIMEOUT));
    }
    let info = vk::SemaphoreGetFdInfoKHR::default().semaphore(binary).handle_type(SEMAPHORE_FILE);
    let file =
        unsafe { external_semaphore_fd::Device::new(&first.instance, &first.device).get_semaphore_fd(&info) };
    let signaller = imported_semaphore(&second, vk::SemaphoreType::BINARY, file.unwrap(), Default::default());
    submit(&second, &[], &[(signaller.unwrap(), 0)], vk::Fence::null());
    assert_eq!(unsafe { first.device.wait_for_fences(&[shared], true, MINUTE) }, Ok(()));
}

#[test]
fn a_file_of_another_kind_is_refused_and_stays_open() {
    let gpu = gpu();
    let mut plain = tempfile::tempfile().unwrap();
    plain.write_all(&b"ScoB".repeat(1024)).unwrap();
    let others = [exported_fence(&gpu).1, exported_semaphore(&gpu, vk::SemaphoreType::TIMELINE).1];
    for file in [-1, plain.as_raw_fd(), others[0], others[1]] {
        let imported = imported_semaphore(&gpu, vk::SemaphoreType::BINARY, file, Default::default());
        assert_eq!(imported, Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
    }
    assert_eq!(others.map(|file| unsafe { libc::close(file) }), [0; 2]);
}
