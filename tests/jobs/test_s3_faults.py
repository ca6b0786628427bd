"""Stores that speak S3 in their own way, or refuse: moto behind a host that changes some answers."""

import time

import httpx
import pytest

from app.errors import Problem
from app.jobs import Entry, Queue
from app.jobs.outages import PermanentFault
from app.jobs.storage import blobs
from app.pipeline import Task
from app.pipeline.options import Options
from app.settings import Settings
from app.sources.reader import SourceReader
from tests.api.websites.hosts import hosting
from tests.jobs.calls import png
from tests.jobs.test_stores import bucket, code_of
from tests.server import wait_until


def error(status, code):
    return status, {}, f"<Error><Code>{code}</Code><Message>No.</Message></Error>".encode()


@pytest.fixture
def s3(aws):
    """Its `refusals` maps a method to the answer that it gets in place of moto's."""
    with hosting() as host, httpx.Client(base_url=aws["AWS_ENDPOINT_URL"], trust_env=False) as moto:

        def answer(call):
            if call.method in host.refusals:
                return host.refusals[call.method]
            headers = {name: value for name, value in call.headers.items() if name.lower() != "host"}
            got = moto.request(call.method, call.path, headers=headers, content=call.body)
            return got.status_code, got.headers, got.content

        host.refusals, host.otherwise, host.moto = {}, answer, moto
        host.variables, host.prefix = aws | {"AWS_ENDPOINT_URL": host.url}, blobs.new_id()
        yield host


@pytest.fixture
def store(s3, monkeypatch):
    return bucket(monkeypatch, s3.variables, f"s3://images/{s3.prefix}")


@pytest.fixture
def queue(s3, store, tmp_path):
    """A node's queue on that store, yet to be started."""
    queue = Queue(Settings(data_dir=tmp_path, storage_url=store.place, backend_timeout_seconds=30), None)
    yield queue
    queue.close()


def test_with_no_right_to_delete_a_node_does_not_start_and_leaves_no_probe(s3, store, queue):
    each = b"<DeleteResult><Error><Key>k</Key><Code>AccessDenied</Code><Message/></Error></DeleteResult>"
    s3.refusals = {"POST": (200, {}, each), "DELETE": error(403, "AccessDenied")}
    with pytest.raises(PermanentFault, match="get, put, delete and list"):
        queue.start()
    assert [key for key, _ in store.list()] == [blobs.MARKER]


def test_a_store_with_no_bulk_delete_works_and_may_call_an_absent_key_missing(s3, store):
    s3.refusals = {"POST": error(501, "NotImplemented")}
    for key in "abc":
        store.put(key, b"data")
    store.delete("abc")
    assert list(store.list()) == []
    s3.refusals["DELETE"] = error(404, "NoSuchKey")
    store.delete("a")


@pytest.mark.parametrize(
    ("status", "code", "remedy"),
    [
        (301, "PermanentRedirect", "AWS_REGION to it"),
        (400, "AuthorizationHeaderMalformed", "AWS_REGION to it"),
        (400, "ExpiredToken", "token has expired"),
        (403, "RequestTimeTooSkewed", "clock"),
        (400, "InvalidBucketName", "UPCUBIC_STORAGE_URL"),
    ],
)
def test_a_lasting_fault_names_its_remedy(s3, store, status, code, remedy):
    s3.refusals = dict.fromkeys(("GET", "PUT", "POST", "DELETE"), error(status, code))
    for call in (store.get, lambda key: store.put(key, b"data"), store.delete, lambda _: list(store.list())):
        with pytest.raises(PermanentFault, match=remedy):
            call("k")


@pytest.mark.parametrize(("status", "code"), [(400, "RequestTimeout"), (503, "SlowDown")])
def test_a_passing_fault_is_not_taken_for_a_lasting_one(s3, store, status, code):
    s3.refusals = {"PUT": error(status, code)}
    with pytest.raises(Problem, match="Try again shortly"):
        store.put("key", b"data")


def test_a_missing_bucket_is_not_a_missing_file(aws, monkeypatch):
    with pytest.raises(Problem, match=r"bucket .* does not exist"):
        bucket(monkeypatch, aws, "s3://missing").get("key")


def test_a_foreign_key_that_cannot_be_listed_is_passed_over_or_named(s3, store):
    store.put("ours", b"data")
    s3.moto.put(f"/images/{s3.prefix}/theirs//file", content=b"data").raise_for_status()
    assert [key for key, _ in store.list()] == ["ours"]
    s3.moto.put(f"/images/{s3.prefix}//file", content=b"data").raise_for_status()
    with pytest.raises(PermanentFault, match="foreign key"):
        list(store.list())


def test_a_full_store_leaves_a_node_ready_for_the_deletes_that_empty_it(s3, store, queue):
    def submit():
        return queue.submit("", Entry(None, Task(png(), Options())), None)

    queue.start()
    job = submit()
    for full in (error(507, "XMinioStorageFull"), error(403, "QuotaExceeded")):
        s3.refusals = {"PUT": full}
        assert code_of(submit) == "storage_full"
    wait_until(lambda: "full" in queue.warnings()[0])
    queue.check()
    queue.delete([job])
    assert [key for key, _ in store.list()] == [blobs.MARKER]
    s3.refusals = {}
    wait_until(lambda: "full" not in queue.warnings()[0])


def test_a_prefix_with_an_empty_name_is_a_bad_setting(aws, monkeypatch):
    assert code_of(lambda: bucket(monkeypatch, aws, "s3://images/a//b")) == "bad_setting"
    assert code_of(lambda: SourceReader("shop", "s3://images/a//b", Settings())) == "bad_setting"


def test_a_store_that_allows_one_change_a_second_to_an_object_is_ready(s3, store, queue):
    usual, changed_at = s3.otherwise, {}

    def limited(call):
        if call.method in ("PUT", "DELETE"):
            if time.monotonic() - changed_at.get(call.path, 0) < 1:
                return error(429, "SlowDown")
            changed_at[call.path] = time.monotonic()
        return usual(call)

    s3.otherwise = limited
    queue.start()
    queue.check()
    queue.delete([queue.submit("", Entry(None, Task(png(), Options())), None)])
    assert [key for key, _ in store.list()] == [blobs.MARKER]
