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

    def copy(self) -> "Problem":
        """Return a plain `Problem` with the same content and no traceback.

        A traceback keeps its frames alive, with any image that they hold, and it grows each time that the
        same exception is raised again.
        """
        return Problem(*self.args)

    @property
    def title(self) -> str:
        return HTTPStatus(self.status).phrase
