//! The memory limits of Linux's control groups (cgroups), versions 1 and 2.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// What one version of control groups calls its files and counters.
struct Names {
    limit: &'static str,
    usage: &'static str,
    /// The page cache, which counts as usage but is given up on demand.
    cache: [&'static str; 2],
}

const VERSION_1: Names = Names {
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file", "total_inactive_file"],
};

const VERSION_2: Names =
    Names { limit: "memory.max", usage: "memory.current", cache: ["active_file", "inactive_file"] };

/// Version 1 writes "no limit" as a number above this.
const UNLIMITED: u128 = 1 << 62;

fn first_number(file: PathBuf) -> Option<u128> {
    read_to_string(file).ok()?.split_whitespace().next()?.parse().ok()
}

/// The number after `name`, on the line of `text` that starts with that word.
pub fn field(text: &str, name: &str) -> Option<u128> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == name).then(|| words.next()?.parse().ok())?
    })
}

/// The least of `measure(folder, names, limit)` over those of `groups` that have a limit, and over
/// the groups above them, where batch schedulers put theirs.
fn least_of(groups: &str, root: &Path, measure: fn(&Path, &Names, u128) -> u128) -> Option<u128> {
    let least_above = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, names) = match controllers {
            "" => (root.to_owned(), VERSION_2),
            "memory" => (root.join("memory"), VERSION_1),
            _ => return None,
        };
        let measured = Path::new(group).ancestors().filter_map(|level| {
            let folder = mount.join(level);
            let limit = first_number(folder.join(names.limit))?;
            (limit < UNLIMITED).then(|| measure(&folder, &names, limit))
        });
        measured.min()
    };
    groups.lines().filter_map(least_above).min()
}

/// The least limit on the groups, which are listed as in `/proc/self/cgroup`.
pub fn group_limit(groups: &str, root: &Path) -> Option<u128> {
    least_of(groups, root, |_, _, limit| limit)
}

/// The least that any of the groups has left below its limit.
pub fn group_left(groups: &str, root: &Path) -> Option<u128> {
    least_of(groups, root, |folder, names, limit| {
        let usage = first_number(folder.join(names.usage)).unwrap_or(0);
        let counters = read_to_string(folder.join("memory.stat")).unwrap_or_default();
        let cache = names.cache.iter().filter_map(|name| field(&counters, name)).sum();
        limit.saturating_sub(usage.saturating_sub(cache))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_a_group_counts() {
        let root = std::env::temp_dir().join(format!("crestline-groups-{}", std::process::id()));
        for (file, limit) in [
            ("job/memory.max", "500\n"),
            ("job/step/memory.max", "max\n"),
            ("job/memory.current", "400\n"),
            ("job/memory.stat", "anon 330\ninactive_file 50\nactive_file 20\n"),
            ("memory/memory.usage_in_bytes", "290\n"),
            ("memory/memory.stat", "inactive_file 1\ntotal_inactive_file 30\n"),
            ("memory/memory.limit_in_bytes", "300\n"),
        ] {
            std::fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            std::fs::write(root.join(file), limit).unwrap();
        }
        let lists = ["0::/job/step", "0::/other", "3:cpu:/job\n4:memory:/unmounted"];
        let limits = lists.map(|list| group_limit(list, &root));
        let left = lists.map(|list| group_left(list, &root));
        std::fs::remove_dir_all(root).unwrap();
        assert_eq!(limits, [Some(500), None, Some(300)]);
        assert_eq!(left, [Some(170), None, Some(40)], "the page cache is given up on demand");
    }
}
