"""Builds the FastAPI applications of the server and of a worker."""

from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware

from app.api import csrf, errors, middleware, openapi, uploads
from app.api.routes import batches, health, image_urls, jobs, methods, pages, tokens, upscale
from app.jobs import Queue
from app.settings import Settings
from app.workers import Pool

_DESCRIPTION = """Enlarges images, and says how good the result is. Only a model invents detail.

Send an image as the `file` part of a form, or as the whole body. An unknown option is an error.
Errors are RFC 9457 problems with a stable `code`."""

_EXPOSED_HEADERS = (
    "Upscale-Report",
    "Content-Disposition",
    "Location",
    "Retry-After",
    "ETag",
    "Accept-Ranges",
    "Content-Range",
    "WWW-Authenticate",
    "X-Request-ID",
)


def create_app(settings: Settings, pool: Pool, queue: Queue) -> FastAPI:
    """Build the API's application. The caller starts and closes the pool and the queue."""
    app = FastAPI(
        title="upcubic",
        version=version("upcubic"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        # Starlette's redirects name a host, which behind a proxy is the wrong one.
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        dependencies=[Depends(csrf.refuse_cross_site)],
    )
    app.state.settings, app.state.pool, app.state.queue = settings, pool, queue
    app.state.upload_budget = uploads.upload_budget_for(settings)
    for routes in (upscale, jobs, batches, tokens, methods, health):
        app.include_router(routes.router)
    image_urls.install(app)
    pages.install(app)
    errors.install(app)
    openapi.install(app)

    # The middleware that is added last is the outermost.
    app.add_middleware(middleware.CatchFaults)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=("GET", "HEAD", "POST", "DELETE"),
            allow_headers=("*",),
            expose_headers=_EXPOSED_HEADERS,
        )
    app.add_middleware(middleware.RequestLogging)
    return app


def create_monitor(settings: Settings, pool: Pool, queue: Queue) -> FastAPI:
    """Build a worker's application, which serves its health and its metrics and accepts no work."""
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.settings, app.state.pool, app.state.queue = settings, pool, queue
    app.include_router(health.router)
    errors.install(app)
    app.add_middleware(middleware.CatchFaults)
    app.add_middleware(middleware.RequestLogging)
    return app
