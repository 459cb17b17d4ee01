//! The memory limits of the process's control group and of those above it, in either version of the interface.

use std::path::{Component, Path, PathBuf};

struct Version {
    file_system: &'static str,
    /// As `/proc/self/cgroup` lists it. Version 2 lists none.
    controller: &'static str,
    usual_mount: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` for the page cache, which counts as usage but is given up on demand.
    cache: [&'static str; 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        file_system: "cgroup",
        controller: "memory",
        usual_mount: "/sys/fs/cgroup/memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        cache: ["total_active_file", "total_inactive_file"],
    },
    Version {
        file_system: "cgroup2",
        controller: "",
        usual_mount: "/sys/fs/cgroup",
        limit: "memory.max",
        usage: "memory.current",
        cache: ["active_file", "inactive_file"],
    },
];

/// A group that the process is in, directly or not.
pub struct Group {
    directory: PathBuf,
    version: &'static Version,
}

impl Group {
    pub fn all() -> Vec<Self> {
        let [memberships, mounts] = ["/proc/self/cgroup", "/proc/self/mountinfo"].map(read);
        Self::all_in(&memberships, &mounts)
    }

    fn all_in(memberships: &str, mounts: &str) -> Vec<Self> {
        let mut groups = Vec::new();
        for version in &VERSIONS {
            let own = Path::new(version.own_path(memberships).unwrap_or("/"));
            let (root, mount) = (version.mounts(mounts).filter(|(root, _)| own.starts_with(root)))
                // The widest view shows the most ancestors.
                .min_by_key(|(root, _)| root.components().count())
                .unwrap_or(("/".into(), version.usual_mount.into()));
            // A group outside the cgroup namespace has a path that climbs, and none of its ancestors are visible.
            let below = own.strip_prefix(root).into_iter();
            let below = below.filter(|path| !path.components().any(|part| part == Component::ParentDir));
            groups.extend(
                below.flat_map(Path::ancestors).map(|path| Self { directory: mount.join(path), version }),
            );
        }
        groups
    }

    /// In bytes, if it has one.
    pub fn limit(&self) -> Option<u64> {
        let own = self.number(self.version.limit);
        // Version 1 also tells of the ancestors that a container hides.
        own.into_iter().chain(self.statistics(["hierarchical_memory_limit"])[0]).min()
    }

    /// How many more bytes its processes can take, if it has a limit.
    pub fn room(&self) -> Option<u64> {
        let limit = self.limit()?;
        let cache: u64 = self.statistics(self.version.cache).into_iter().flatten().sum();
        Some(limit.saturating_sub(self.number(self.version.usage)?.saturating_sub(cache)))
    }

    fn number(&self, file: &str) -> Option<u64> {
        read(self.directory.join(file)).trim().parse().ok()
    }

    fn statistics<const N: usize>(&self, names: [&str; N]) -> [Option<u64>; N] {
        let text = read(self.directory.join("memory.stat"));
        names.map(|name| {
            text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
        })
    }
}

impl Version {
    /// From lines of the form `ID:CONTROLLERS:PATH`.
    fn own_path<'a>(&self, memberships: &'a str) -> Option<&'a str> {
        memberships.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == self.controller).then_some(path)
        })
    }

    /// The group at the root of each mount, and the mount point. `proc_pid_mountinfo(5)` gives the format.
    fn mounts(&self, mounts: &str) -> impl Iterator<Item = (PathBuf, PathBuf)> {
        mounts.lines().filter_map(|line| {
            let (place, kind) = line.split_once(" - ")?;
            let (mut place, mut kind) = (place.split(' ').skip(3).map(unescaped), kind.split(' '));
            let (file_system, mut options) = (kind.next()?, kind.nth(1)?.split(','));
            let has_controller = self.controller.is_empty() || options.any(|name| name == self.controller);
            (file_system == self.file_system && has_controller).then_some((place.next()?, place.next()?))
        })
    }
}

fn unescaped(path: &str) -> PathBuf {
    path.replace("\\040", " ").replace("\\011", "\t").replace("\\012", "\n").replace("\\134", "\\").into()
}

/// Empty if the file cannot be read.
fn read(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least limit and room, with these files under the mount that `mount` describes.
    fn figures(membership: &str, mount: &str, files: &[(&str, &str)]) -> [Option<u64>; 2] {
        let top = tempfile::Builder::new().prefix("with space").tempdir().unwrap();
        for (name, text) in files {
            std::fs::create_dir_all(top.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(top.path().join(name), text).unwrap();
        }
        let mount = mount.replace("TOP", &top.path().to_str().unwrap().replace(' ', "\\040"));
        let mut groups = Group::all_in(membership, &mount);
        groups.retain(|group| group.directory.starts_with(top.path()));
        [Group::limit, Group::room].map(|figure| groups.iter().filter_map(figure).min())
    }

    #[test]
    fn version_2_takes_the_least_of_all_ancestors() {
        let files = [
            ("a/memory.max", "5000\n"),
            ("a/memory.current", "4800\n"),
            ("a/memory.stat", "anon 4500\ninactive_file 200\nactive_file 100\n"),
            ("a/b/memory.max", "3000\n"),
            ("a/b/memory.current", "1000\n"),
            ("a/b/c:d/memory.max", "max\n"),
            ("a/other/memory.max", "1\n"),
        ];
        let mount = "30 20 0:26 / TOP rw shared:4 - cgroup2 cgroup2 rw,nsdelegate";
        assert_eq!(figures("0::/a/b/c:d\n", mount, &files), [Some(3000), Some(500)]);
        assert_eq!(figures("0::/\n", mount, &files), [None, None]);
        assert_eq!(figures("0::/../a\n", mount, &files), [None, None]);
    }

    #[test]
    fn version_1_is_found_below_the_root_of_a_containers_mount() {
        let files = [
            ("job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("job/memory.usage_in_bytes", "700\n"),
            ("job/memory.stat", "inactive_file 1\nhierarchical_memory_limit 2000\ntotal_inactive_file 200\n"),
        ];
        let mounts = "31 20 0:27 / /elsewhere rw - cgroup cgroup rw,cpu\n\
            32 20 0:28 /docker/1 TOP rw - cgroup cgroup rw,blkio,memory";
        let memberships = "5:cpu:/\n4:blkio,memory:/docker/1/job\n0::/\n";
        assert_eq!(figures(memberships, mounts, &files), [Some(2000), Some(1500)]);
    }
}
