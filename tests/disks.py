"""Small file systems that a test or the soak mounts for itself, and fills."""

import errno
import subprocess
from contextlib import contextmanager


class CannotMount(Exception):
    """Mounting needs root, and some containers forbid it even then."""


@contextmanager
def small_disk(folder, megabytes):
    folder.mkdir(parents=True, exist_ok=True)
    try:
        command = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
        subprocess.run(command, check=True, capture_output=True, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise CannotMount(f"cannot mount a tmpfs: {getattr(error, 'stderr', error)}") from None
    try:
        yield folder
    finally:
        # A child that is still ending may hold a file open.
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(folder):
    """Take every free byte of a `small_disk`, as another program might."""
    assert folder.is_mount(), "only a disk of our own may be filled"
    ballast = folder / "ballast"
    try:
        with ballast.open("wb", buffering=0) as file:
            while True:
                file.write(bytes(1 << 20))
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
    try:
        yield
    finally:
        ballast.unlink()
