//! How much memory there is, and whether its use is counted.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::sync::LazyLock;

use cfpq_store::guard::Guard;

/// For a system that does not say how much it has.
const ASSUMED: usize = 4 << 30;

/// The bytes of the machine, or of the process's cgroup if that has fewer.
pub fn machine_memory() -> usize {
    static BYTES: LazyLock<usize> = LazyLock::new(|| {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let limit = cgroup_limit(Path::new("/sys/fs/cgroup"), &groups);
        (physical().unwrap_or(ASSUMED)).min(limit.unwrap_or(usize::MAX))
    });
    *BYTES
}

#[cfg(unix)]
fn physical() -> Option<usize> {
    // SAFETY: the call takes no pointer, and gives -1 for a name that it does not know.
    let ask = |name| usize::try_from(unsafe { libc::sysconf(name) }).ok();
    Some(ask(libc::_SC_PHYS_PAGES)?.saturating_mul(ask(libc::_SC_PAGESIZE)?))
}

#[cfg(not(unix))]
fn physical() -> Option<usize> {
    None
}

/// The least limit of the groups that `groups` lists and of those above them, in either version of
/// cgroups. A container may have its own group mounted as the `root`.
fn cgroup_limit(root: &Path, groups: &str) -> Option<usize> {
    let paths = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let mut controllers = controllers.split(',');
        (controllers.any(|name| matches!(name, "" | "memory"))).then_some(path)
    });
    let groups = paths
        .chain([""])
        .flat_map(|path| Path::new(path).ancestors());
    let files = groups.flat_map(|group| {
        let first_version = root.join("memory").join(group);
        [
            root.join(group).join("memory.max"),
            first_version.join("memory.limit_in_bytes"),
        ]
    });
    let limits = files.filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok());
    limits.min()
}

/// Whether the program's allocator reports to the guards.
pub(super) fn is_counted() -> bool {
    static IS_COUNTED: LazyLock<bool> = LazyLock::new(|| {
        let guard = Guard::unlimited();
        guard.attend(|| {
            let _block = black_box(Box::new(0_u64));
            guard.used() > 0
        })
    });
    *IS_COUNTED
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)], groups: &str) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let file = root.path().join(name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, content).unwrap();
        }
        cgroup_limit(root.path(), groups)
    }

    #[test]
    fn the_least_limit_above_the_process_counts() {
        let nested = [
            ("a/memory.max", "500\n"),
            ("a/b/memory.max", "max\n"),
            ("a/b/c/memory.max", "900\n"),
            ("other/memory.max", "1\n"),
        ];
        assert_eq!(limit(&nested, "0::/a/b/c\n"), Some(500));
        assert_eq!(limit(&nested, "0::/\n"), None);
        assert_eq!(limit(&[("memory.max", "70\n")], "0::/unseen\n"), Some(70));
        assert_eq!(limit(&[("memory.max", "70\n")], ""), Some(70));
        let first_version = [
            ("memory/job/memory.limit_in_bytes", "300\n"),
            ("memory/other/memory.limit_in_bytes", "1\n"),
        ];
        let groups = "5:cpu,cpuacct:/other\n4:memory:/job\n";
        assert_eq!(limit(&first_version, groups), Some(300));
    }
}
