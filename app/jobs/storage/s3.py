"""The store that speaks S3."""

import functools
import math
import re
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta

from obstore.exceptions import BaseError, InvalidPathError
from obstore.store import S3Store

from app.errors import Problem
from app.jobs import outages

SLOWEST_BYTES_A_SECOND = 100_000
"""A transfer is given the time that it would take at this rate."""
WHOLE_FILE_BYTES = 100_000_000
"""The size that is assumed for a file whose size is not known."""
_LARGEST_PUT_BYTES = 5_000_000_000
_LARGEST_GATHERED_BYTES = 32_000_000
_PART_BYTES, _PARTS_AT_ONCE = 8 << 20, 2
_DELETIONS_AT_ONCE = 8
_SECONDS_BETWEEN_CHANGES = 1.1

# obstore reports the HTTP status and S3's error code only in the text of its message.
_FULL = re.compile(r"status code: 507|<Code>\w*(QuotaExceeded|StorageFull)")
_PERMANENT_FAULTS = {
    "redirect without LOCATION|PermanentRedirect|AuthorizationHeaderMalformed|IllegalLocationConstraint": (
        "The bucket is in another region. Set AWS_REGION to it, or correct AWS_ENDPOINT_URL."
    ),
    "ExpiredToken|InvalidToken|TokenRefreshRequired": (
        "The storage's session token has expired or is wrong. Start the node with new AWS_* keys."
    ),
    "RequestTimeTooSkewed": "This node's clock is too far from the storage's. Set it.",
    "InvalidCertificate": "The storage's certificate is not trusted. Renew it, or correct AWS_ENDPOINT_URL.",
    "object with invalid path": (
        "Under the storage's prefix lies a foreign key that cannot be listed, such as one with `//`. "
        "The log names it. Delete it, or give UPCUBIC_STORAGE_URL a prefix of its own."
    ),
    "status code: 40[13]": (
        "The storage refuses this node: its keys are wrong, or it lacks a right. "
        "It needs to get, put, delete and list."
    ),
    # S3 answers 400 to an upload that stalled or was cut off, too.
    "status code: (400|405|41[13456]|501)(?!.*(RequestTimeout|IncompleteBody))": (
        "The storage rejects this node's requests, and the log has its words. "
        "Check UPCUBIC_STORAGE_URL, AWS_ENDPOINT_URL and AWS_REGION."
    ),
}


class Bucket:
    """A store in an S3 bucket. The endpoint, region and keys come from the usual AWS_* variables."""

    def __init__(self, bucket: str, prefix: str, seconds: float) -> None:
        self.place = f"s3://{bucket}/{prefix}"
        self._seconds = seconds
        self._client_with = functools.cache(functools.partial(connect, bucket, prefix))
        try:
            self._client()
        except ValueError as error:
            raise Problem(503, "bad_setting", f"UPCUBIC_STORAGE_URL is not valid: {error}") from error

    def put(self, key: str, data: bytes) -> None:
        # The parts of an upload that is cut off stay in the bucket, where no listing shows them.
        with _faults(may_be_absent=False):
            client = self._client(len(data))
            _change(lambda: client.put(key, data, use_multipart=len(data) > _LARGEST_PUT_BYTES))

    def put_pieces(self, key: str, pieces: Iterable[bytes], size: int) -> None:
        # obstore holds the whole body of one PUT in memory.
        if size <= _LARGEST_GATHERED_BYTES:
            self.put(key, b"".join(pieces))
            return
        with _faults(may_be_absent=False):
            client = self._client(_PARTS_AT_ONCE * _PART_BYTES)
            client.put(key, iter(pieces), chunk_size=_PART_BYTES, max_concurrency=_PARTS_AT_ONCE)

    def get(self, key: str) -> bytes:
        with _faults(may_be_absent=True):
            return bytes(self._client(WHOLE_FILE_BYTES).get(key).bytes())

    def get_range(self, key: str, start: int, stop: int) -> bytes:
        with _faults(may_be_absent=True):
            return bytes(self._client(stop - start).get_range(key, start=start, end=stop))

    def size(self, key: str) -> int:
        with _faults(may_be_absent=True):
            return self._client().head(key)["size"]

    def delete(self, keys: Iterable[str]) -> None:
        with ThreadPoolExecutor(_DELETIONS_AT_ONCE, "storage") as threads:
            deletions = [threads.submit(self._delete, key) for key in keys]
        for deletion in deletions:
            deletion.result()

    def list(self) -> Iterator[tuple[str, float]]:
        with _faults(may_be_absent=False):
            try:
                for page in self._client().list(chunk_size=1000):
                    yield from ((item["path"], item["last_modified"].timestamp()) for item in page)
            except InvalidPathError:
                # Another program wrote a key such as `a//b`. This listing skips `a/`, but is not paged.
                found = self._client().list_with_delimiter()["objects"]
                yield from ((item["path"], item["last_modified"].timestamp()) for item in found)

    def _delete(self, key: str) -> None:
        # Unlike AWS, Google answers 404 for a key that is absent.
        with suppress(FileNotFoundError), _faults(may_be_absent=True):
            _change(lambda: self._client().delete(key))

    def _client(self, size: int = 0) -> S3Store:
        """Return a client whose timeout allows a transfer of `size` bytes.

        obstore has one timeout for each client, so there is a client for each power of four seconds.
        """
        return self._client_with(4 ** math.ceil(math.log(self._seconds + size / SLOWEST_BYTES_A_SECOND, 4)))


def connect(bucket: str, prefix: str, seconds: float) -> S3Store:
    """Return a client for the bucket. Raises `ValueError` for a prefix that cannot be used."""
    try:
        return S3Store(
            bucket,
            prefix=prefix or None,
            # Some stores have no bulk delete, and the others hide its refusal in a 200.
            disable_bulk_delete=True,
            # Plain HTTP is only ever used when the endpoint is given as http://.
            client_options={"allow_http": True, "timeout": timedelta(seconds=seconds)},
            # The default retries for three minutes, and a caller is better served by a prompt 503.
            retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=5)},
        )
    except BaseError as error:
        reason = str(error).partition("\n")[0]
        raise Problem(503, "bad_setting", f"The AWS_* variables are not valid: {reason}") from error


def _change(call: Callable[[], object]) -> None:
    """Put or delete an object, and try once more if it was changed too recently.

    Google's store and Cloudflare's allow one change a second, which obstore's own retries are too quick for.
    """
    try:
        call()
    except BaseError as error:
        if "status code: 429" not in str(error):
            raise
        time.sleep(_SECONDS_BETWEEN_CHANGES)
        call()


def is_missing_key(error: BaseException) -> bool:
    return isinstance(error, FileNotFoundError) and "NoSuchBucket" not in str(error)


@contextmanager
def _faults(*, may_be_absent: bool) -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        if may_be_absent and is_missing_key(error):
            raise
        if _FULL.search(text := str(error)):
            raise outages.disk_full() from error
        details = (detail for signs, detail in _PERMANENT_FAULTS.items() if re.search(signs, text, re.DOTALL))
        raise outages.of_storage(error, next(details, None)) from error
