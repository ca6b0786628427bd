"""The page and the API's documentation. Neither loads anything from another host."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from app.api import openapi

_WEB = Path(__file__).resolve().parents[2] / "web"

# The URLs are relative, so that the page works under a path prefix.
_DOCS = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>upcubic API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/assets/swagger-ui.css">
<div id="docs"></div>
<script src="docs/assets/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""


def install(app: FastAPI) -> None:
    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def page() -> Response:
        return FileResponse(_WEB / "index.html")

    # Browsers ask for this when they show a response that is not HTML.
    @app.get("/favicon.ico", include_in_schema=False)
    async def icon() -> Response:
        return FileResponse(_WEB / "icon.svg")

    @app.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return HTMLResponse(_DOCS)

    @app.get("/docs/openapi.json", include_in_schema=False)
    async def docs_document(request: Request) -> Response:
        servers = [{"url": request.scope["root_path"] or "/"}]
        return JSONResponse({**openapi.for_docs_page(app.openapi()), "servers": servers})

    @app.get("/docs/start.js", include_in_schema=False)
    async def docs_script() -> Response:
        return FileResponse(_WEB / "js" / "docs.js", media_type="text/javascript")

    app.mount("/docs/assets", StaticFiles(packages=[("fastapi_offline", "static")]))
    app.mount("/static", StaticFiles(directory=_WEB, check_dir=False))
