"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path


def cores() -> int:
    """The number of cores that this process may use."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(allowed or 1, cpu_quota()))


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The least quota, in cores, that Linux's control groups set for this process."""
    groups, least = {Path()}, math.inf
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {group, *group.parents}
    for folder, files in (("", ["cpu.max"]), ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"])):
        for group in groups:
            with suppress(OSError, ValueError):  # no such group, or a quota of "max"
                texts = [(root / "sys/fs/cgroup" / folder / group / f).read_text() for f in files]
                quota, period = map(int, " ".join(texts).split())
                least = min(least, quota / period if quota > 0 else math.inf)
    return least
