"""Where Linux keeps the limits of a container or a systemd unit."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MOUNT = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def read(controller: str, *names: str, mount: Path, membership: Path = MEMBERSHIP) -> Iterator[list[int]]:
    """The numbers in these files, for this process's cgroup and each one above it that has any.

    `controller` is empty for version 2 of cgroups, which has one tree for all.
    """
    group = Path()
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                group = Path(path.lstrip("/"))
    for folder in (group, *group.parents):
        # A container sees only part of the tree, and an unlimited value reads "max".
        with suppress(OSError, ValueError):
            text = " ".join((mount / controller / folder / name).read_text() for name in names)
            yield [int(word) for word in text.split()]
