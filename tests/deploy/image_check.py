"""Build the Dockerfile and run the image, on a machine with no Docker engine and no registry.

    python -m tests.deploy.image_check [FOLDER]

Needs root, and Debian's buildah, debootstrap, iproute2 and libjxl-tools. The base is a stand-in for the
Python image: a minimal Debian 13 with its Python 3.13. Name a FOLDER to keep that base for the next run. It
takes minutes, so it is not part of the test suite.
"""

import argparse
import json
import shutil
import ssl
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.deploy.installed import PHOTO, SOFT, check_enlarged, check_service, result_of, run, serving, submit
from tests.needs import ROOT
from tests.pictures import encoded, opened, picture
from tests.server import running, wait_until

CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
WRITABLE = """
find / -maxdepth 1 -type d -writable
find /opt /var ! -readable -prune -o -type d -writable -print
"""
COUNT_COMPILING = """
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    import engine, app.images.readers.compiled
    engine.warm_up()
print(len(compiled.buffer))
"""


class Buildah:
    """buildah with a store of its own, and with no need for a container runtime."""

    def __init__(self, folder):
        store = ["--root", folder / "store", "--runroot", folder / "run", "--storage-driver", "vfs"]
        self.command = ["buildah", *store]
        self.volume = folder / "volume"

    def __call__(self, *arguments):
        return run(*self.command, *arguments, stdout=subprocess.PIPE, text=True).stdout.strip()

    @contextmanager
    def container(self, user=None):
        """A new container of the image, on the volume. Gives the start of a command that runs in it.

        With `user`, it is as with Docker's `--read-only --user USER --tmpfs /tmp`, on a new volume.
        """
        name = self("from", "--pull-never", "upcubic")
        # Unlike Docker, buildah would lay a throwaway volume over ours, for the image's VOLUME.
        self("config", "--volume", "/data-", name)
        how = ["--volume", f"{self.volume}:/data"]
        try:
            if user:
                how = ["--user", user]
                for folder in ("data", "tmp"):
                    (own := self.volume.with_name(f"{name}-{folder}")).mkdir()
                    run("chown", user, own)
                    how += ["--volume", f"{own}:/{folder}"]
                # buildah has no --read-only, and must write its own mount points, so the rest is covered.
                root = Path(self("mount", name))
                for folder in ("home", "opt", "root", "usr", "var"):
                    how += ["--volume", f"{root / folder}:/{folder}:ro"]
            yield [*self.command, "run", "--isolation", "chroot", *how, name, "--"]
        finally:
            self("rm", name)


def build(folder, debian):
    if not (debian / "usr/bin/python3").is_symlink():
        run("debootstrap", "--variant=minbase", "--include=python3-venv,ca-certificates", "trixie", debian)
    # pip in the image trusts what this machine trusts, as it must behind a company's proxy.
    shutil.copyfile(ssl.get_default_verify_paths().cafile, f"{debian}{CERTIFICATES}")

    buildah = Buildah(folder)
    base = buildah("from", "scratch")
    buildah("copy", base, debian, "/")
    path = "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
    buildah("config", "--env", path, "--env", f"PIP_CERT={CERTIFICATES}", base)
    buildah("commit", "--quiet", "--rm", base, "stand-in")
    # Only Docker's format of image holds a health check.
    how = [
        "--isolation",
        "chroot",
        "--format",
        "docker",
        "--pull-never",
        "--build-arg",
        "BASE=localhost/stand-in",
    ]
    run(*buildah.command, "build", *how, "--tag", "upcubic", ROOT)


@contextmanager
def image_serving(inside, config, port=8000):
    """Run the image's own command. Gives a client; on leaving, every process is killed with no warning."""
    started = time.monotonic()
    with serving([*inside, *config["Entrypoint"], *config["Cmd"]], port) as (process, client):
        print(f"Ready in {time.monotonic() - started:.0f} s", flush=True)
        family = psutil.Process(process.pid).children(recursive=True)
        try:
            users = {each.uids().effective for each in family if "python" in each.cmdline()[0]}
            assert users == {int(config["User"])} != {0}, users
            yield client
        finally:
            for each in filter(running, family):
                each.kill()
            wait_until(lambda: not any(map(running, family)), what="the container to end")


def compiled_loops(inside):
    listing = run(
        *inside, "find", "/var/cache/upcubic", "-name", "*.nbc", "-printf", r"%p %T@\n", capture_output=True
    )
    return set(listing.stdout.splitlines())


def check_jpeg_xl(client, folder):
    """libjxl's own tools write the upload and read the result."""
    opened(PHOTO).save(folder / "small.png")
    run("cjxl", "small.png", "small.jxl", cwd=folder)
    answer = client.post(
        "/v1/upscale", content=(folder / "small.jxl").read_bytes(), params=SOFT
    ).raise_for_status()
    assert answer.headers["Content-Type"] == "image/jxl"
    (folder / "large.jxl").write_bytes(answer.content)
    run("djxl", "large.jxl", "large.png", cwd=folder)
    check_enlarged((folder / "large.png").read_bytes(), "png")


def check_locked_down(buildah, config, health):
    """A read-only root, a user that the image does not know, and a port from the host, as on Cloud Run."""
    with buildah.container(user="1000:1000") as inside:
        writable = run(*inside, "sh", "-c", WRITABLE, capture_output=True, text=True).stdout.split()
        assert sorted(writable) == ["/data", "/tmp"], writable
        assert run(*inside, "python", "-c", COUNT_COMPILING, capture_output=True).stdout == b"0\n"
        inside = [*inside, "env", "PORT=8080"]
        with image_serving(inside, config, 8080) as client:
            run(*inside, *health)
            check_service(client)
        assert not run(*inside, "find", "/data", "/tmp", "-name", "*.nbc", capture_output=True).stdout


def check(folder):
    buildah = Buildah(folder)
    config = json.loads(buildah("inspect", "--type", "image", "upcubic"))["Docker"]["config"]
    health = config["Healthcheck"]["Test"][1:]
    assert list(config["Volumes"]) == ["/data"]
    # Docker gives a new volume the owner and mode of the image's folder; buildah leaves that to us.
    name = buildah("from", "--pull-never", "upcubic")
    run("cp", "--archive", f"{buildah('mount', name)}/data", buildah.volume)
    buildah("rm", name)

    large = encoded(picture(1600, 1200), "JPEG")
    with buildah.container() as inside:
        assert run(*inside, "python", "-V", capture_output=True).stdout.startswith(b"Python 3.13.")
        baked = compiled_loops(inside)
        assert subprocess.run([*inside, *health], capture_output=True).returncode != 0
        with image_serving(inside, config) as client:
            run(*inside, *health)
            result = check_service(client)
            check_jpeg_xl(client, folder)
            assert compiled_loops(inside) == baked != set(), "the baked loops were not enough"
            finished = submit(client, PHOTO)
            result_of(client, finished)
            interrupted = [submit(client, large, factor=4) for _ in range(6)]
            assert client.get(f"/v1/jobs/{interrupted[-1]}").json()["status"] in ("queued", "running")

    with buildah.container() as inside:
        with image_serving(inside, config) as client:
            assert result_of(client, finished) == result
            wanted = client.post("/v1/upscale", files={"file": large}, data={"factor": 4}).content
            assert all(result_of(client, job) == wanted for job in interrupted)

        # numba takes the machine for another CPU when it is told to compile for a generic one.
        (buildah.volume / "photo.jpg").write_bytes(PHOTO)
        run(*inside, "env", "NUMBA_CPU_NAME=generic", "upcubic", "run", "photo.jpg", "-o", "large.png")
        assert opened((buildah.volume / "large.png").read_bytes()).size == (192, 128)
        assert compiled_loops(inside) > baked
    check_locked_down(buildah, config | {"User": "1000"}, health)
    print("The image works.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("base", nargs="?", metavar="FOLDER", type=Path)
    parser.add_argument("--built", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.built:
        run("ip", "link", "set", "lo", "up")
        check(arguments.built)
        return
    with tempfile.TemporaryDirectory() as name:
        build(Path(name), (arguments.base or Path(name, "debian")).resolve())
        # The image listens on every address, so it runs where there is no network but loopback.
        run("unshare", "--net", sys.executable, "-m", __spec__.name, "--built", name, cwd=ROOT)


if __name__ == "__main__":
    main()
