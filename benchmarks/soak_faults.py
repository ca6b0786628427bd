"""The faults that the soak draws, and the website whose image URLs must come back after each."""

import shutil
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path

import psutil

from app.security.url_signing import signed_url
from tests.api.websites import hosts
from tests.disks import filled
from tests.jobs.calls import frozen, png
from tests.jobs.nodes import Worker
from tests.jobs.services import HostName
from tests.server import Server, wait_until

WORKER_TIMEOUT = 4
STALL_SECONDS = 20
STANDBY_SECONDS = 5
FULL_SECONDS = 15
PAGE_IMAGES = 60
# A visitor leaves a page after so many seconds.
PAGES_OPEN = 7
GIVE_UP_SECONDS = 60

Fault = Callable[[float], object]


class Website:
    """An origin of images, and the visitors who ask the server for them."""

    def __init__(self, api: Server, origin: hosts.Host) -> None:
        self._api, self._origin = api, origin
        self._pages: deque[list[socket.socket]] = deque()
        origin.otherwise = self._image = 200, {"ETag": '"1"'}, png(size=(8, 8))

    def stall(self) -> None:
        """The origin accepts connections and never answers them, while a page is opened each second."""
        self._origin.otherwise = lambda _: time.sleep(GIVE_UP_SECONDS) or hosts.HANG_UP
        for _ in range(STALL_SECONDS):
            self._leave_pages(PAGES_OPEN - 1)
            self._pages.append([self._ask(f"{number}.png") for number in range(PAGE_IMAGES)])
            time.sleep(1)
        self._origin.otherwise = self._image

    def seconds_until_served(self) -> float:
        def served() -> bool:
            with self._ask("new.png") as visitor:
                return visitor.recv(12).endswith(b"200")

        began = time.monotonic()
        with suppress(TimeoutError):
            wait_until(served, GIVE_UP_SECONDS, interval=0.2)
        seconds = time.monotonic() - began
        self._leave_pages(0)
        return seconds

    def _ask(self, name: str) -> socket.socket:
        url = signed_url(hosts.SIGNING_KEY, "origin", name, [("method", "nearest")])
        visitor = socket.create_connection(("127.0.0.1", self._api.port), GIVE_UP_SECONDS)
        visitor.sendall(f"GET {url} HTTP/1.1\r\nHost: x\r\n\r\n".encode())
        return visitor

    def _leave_pages(self, keep: int) -> None:
        while len(self._pages) > keep:
            for visitor in self._pages.popleft():
                visitor.close()


def faults(
    database: HostName, standbys: ExitStack, website: Website, api: Server, victim: Worker, steady: Worker
) -> dict[str, Fault]:
    """Most take about the seconds that they are given. The server and one worker are never restarted."""

    def restart(end: Callable[[], object]) -> None:
        end()
        victim.start()
        victim.await_ready()

    def restart_database(seconds: float) -> None:
        database.server.stop()
        time.sleep(seconds)
        database.server.start()

    def fail_over(_: float) -> None:
        primary = database.server
        standby = standbys.enter_context(primary.standby())
        # Else PostgreSQL itself would lose the last commits.
        primary.replicate_synchronously()
        primary.stop()
        database.point_at(standby)
        time.sleep(STANDBY_SECONDS)
        standby.promote()

    def stray_to_a_standby(_: float) -> None:
        """The standby stays up, and so would any connection that had been made to it."""
        primary = database.server
        database.point_at(standby := standbys.enter_context(primary.standby()))
        primary.cut_connections()
        time.sleep(STANDBY_SECONDS)
        database.point_at(primary)
        # Or a later failover's commits could wait for this standby in place of their own.
        standby.execute("ALTER SYSTEM RESET primary_conninfo", "SELECT pg_reload_conf()")

    def wipe_temporary_folder(_: float) -> None:
        for each in Path(api.env["TMPDIR"]).iterdir():
            shutil.rmtree(each)
        kill([*api.children(), *steady.children()])

    def during(spell: Callable[[], AbstractContextManager[None]], at_least: float = 0) -> Fault:
        def fault(seconds: float) -> None:
            with spell():
                time.sleep(at_least + seconds)

        return fault

    return {
        "worker killed": lambda _: restart(victim.kill),
        "worker restarted": lambda _: restart(victim.stop),
        "child killed": lambda _: kill(steady.children()[:1]),
        "worker paused": during(lambda: frozen([steady.process]), WORKER_TIMEOUT),
        "database restarted": restart_database,
        "database paused": during(lambda: database.server.paused()),
        "database read-only": during(lambda: database.server.read_only()),
        "database failed over": fail_over,
        "name pointed at a standby": stray_to_a_standby,
        "origin stalled": lambda _: website.stall(),
        "temporary folder wiped": wipe_temporary_folder,
    }


def full_disks(
    storage: Path, temporary: Path, submit_large: Callable[[], object], *workers: Worker
) -> dict[str, Fault]:
    """Something else fills a disk. The children are held until then, so that a large result meets it."""

    def fill(disk: Path) -> Fault:
        def fault(_: float) -> None:
            with ExitStack() as full:
                with frozen([child for worker in workers for child in worker.children()]):
                    submit_large()
                    full.enter_context(filled(disk))
                time.sleep(FULL_SECONDS)

        return fault

    return {"data disk full": fill(storage), "temporary folder full": fill(temporary)}


def kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
