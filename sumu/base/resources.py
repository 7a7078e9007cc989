"""How many cores and how much memory this process may use."""

from __future__ import annotations

import math
import os
import sys

CGROUPS, MEMBERSHIP = "/sys/fs/cgroup", "/proc/self/cgroup"
# joblib sets the first in its workers, so that together they do not oversubscribe the machine.
THREAD_LIMITS = ("OMP_NUM_THREADS", "LOKY_MAX_CPU_COUNT")


def _words(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            return file.read().decode("latin-1").split()
    except OSError:
        return []


def _numbers(*paths: str) -> list[float]:
    """Where there is no limit, a file says "max" or -1."""
    words = [word for path in paths for word in _words(path)]
    return [int(word) if word.isdigit() else math.inf for word in words]


def _control_groups(controller: str) -> set[str]:
    """The directories of this process's groups and of those above them, in version 1 or 2."""
    found = {CGROUPS, f"{CGROUPS}/{controller}"}
    for line in _words(MEMBERSHIP):
        _, controllers, path, *_ = *line.split(":", 2), "", ""
        if not controllers or controller in controllers.split(","):
            while path.strip("/"):
                found.add(f"{CGROUPS}/{controller}{path}" if controllers else CGROUPS + path)
                path = os.path.dirname(path)
    return found


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        limits: list[float] = [len(os.sched_getaffinity(0))]
    else:
        limits = [os.cpu_count() or 1]
    for group in _control_groups("cpu"):
        quota = _numbers(*(f"{group}/cpu.{n}" for n in ("max", "cfs_quota_us", "cfs_period_us")))
        limits += [quota[0] / quota[1]] if len(quota) == 2 and 0 < quota[1] < math.inf else []
    for name in THREAD_LIMITS:
        value = os.environ.get(name, "").split(",")[0].strip()
        limits += [int(value)] if value.isdecimal() and int(value) else []
    return max(1, math.ceil(min(limits)))


def address_space_left() -> float:
    """The bytes that `ulimit -v` still allows."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return math.inf
    return limit - sum(_numbers("/proc/self/statm")[:1]) * resource.getpagesize()


def memory_left() -> float:
    """The bytes that this process can still take, as far as the system says."""
    room = [address_space_left()]
    words = _words("/proc/meminfo")
    if "MemAvailable:" in words:
        room.append(int(words[words.index("MemAvailable:") + 1]) << 10)
    elif "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        room.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2)
    own = sum(_numbers("/proc/self/statm")[1:2]) * 4096
    for group in _control_groups("memory"):
        limits = _numbers(f"{group}/memory.max", f"{group}/memory.limit_in_bytes")
        room += [limit - own for limit in limits]
    return min(room)
