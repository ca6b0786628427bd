"""The one error type that reaches callers, as an RFC 9457 problem."""

from http import HTTPStatus


class Problem(Exception):
    """A refusal or failure with a stable `code`, and a `detail` that names the cause and the remedy."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        # Passing every argument on lets a problem be pickled out of a child process.
        super().__init__(status, code, detail)
        self.status = status
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail

    @property
    def title(self) -> str:
        return HTTPStatus(self.status).phrase
