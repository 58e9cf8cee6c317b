//! The memory limits of Linux's control groups.

use std::path::Path;

pub fn first_number(file: impl AsRef<Path>) -> Option<u128> {
    std::fs::read_to_string(file).ok()?.split_whitespace().next()?.parse().ok()
}

/// The least limit on these control groups or on any above them, where batch schedulers put theirs.
pub fn group_limit(groups: &str, root: &Path) -> Option<u128> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let levels = Path::new(group).ancestors();
        levels.filter_map(|level| first_number(mount.join(level).join(file))).min()
    };
    groups.lines().filter_map(limit_of).min()
}
