"""Refuses cross-site writes (CSRF). Without keys, any page that a user opens could make the server work.

CORS does not prevent that: it only hides the answer after the work is done. A server with keys needs no
check, because a browser never sends a key on its own.
"""

from fastapi import Request

from app.errors import Problem
from app.settings import Settings

# No page can set these on a request that needs no preflight.
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-for", "x-forwarded-proto", "x-real-ip")


async def refuse_cross_site(request: Request) -> None:
    """Refuse a write that another site's page sent. Every route has this as a dependency."""
    settings: Settings = request.app.state.settings
    if settings.api_keys or request.method in ("GET", "HEAD"):
        return
    origin = request.headers.get("origin", "").lower()
    listed = "*" in settings.cors_origins or origin in settings.cors_origins
    if not (listed or _is_own(request, origin) or _opens_a_result(request)):
        raise Problem(
            403,
            "cross_site_request",
            "A page of another site may not use this server. To allow it, add its origin to "
            "UPCUBIC_CORS_ORIGINS.",
        )


def _is_own(request: Request, origin: str) -> bool:
    """Whether the request comes from a page of this server, or from no page at all."""
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        return site in ("same-origin", "none")
    if not origin:
        return True
    # Browsers send Sec-Fetch-Site only to HTTPS and to loopback. Elsewhere the hosts must be compared.
    scheme, _, authority = origin.partition("://")
    forwarded = headers.get("x-forwarded-host", "").partition(",")[0].strip()
    for host in filter(None, (headers.get("host"), forwarded)):
        # A proxy may leave out the port, as nginx's $host does.
        if host.lower() in (authority, authority.rpartition(":")[0] if _proxied(request) else None):
            return True
    # A proxy that does not pass on the original host leaves nothing to compare with.
    return scheme == "http" and not forwarded and _proxied(request)


def _proxied(request: Request) -> bool:
    """Whether the request came through a proxy. nginx defaults to HTTP/1.0, which no browser speaks."""
    headers = request.headers
    return request.scope["http_version"] == "1.0" or any(
        name in headers for name in ("x-forwarded-host", *_PROXY_HEADERS)
    )


def _opens_a_result(request: Request) -> bool:
    """Whether the request is a form whose result replaces the page in the tab.

    That is allowed, because the user sees it and nothing is stored.
    """
    headers = request.headers
    if request.scope["route"].path != "/v1/upscale":
        return False
    if "sec-fetch-mode" in headers:
        return headers["sec-fetch-mode"] == "navigate" and headers.get("sec-fetch-dest") in ("document", None)
    return "upgrade-insecure-requests" in headers
