"""The routes. All work happens in threads, so the page is served while agents think."""

import asyncio
import json
import mimetypes
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles

from boardgym.core.extras import MissingExtraError
from boardgym.core.resources import on_disk
from boardgym_agents.apps.web import answers, limits
from boardgym_agents.apps.web.games import STATIC, catalogue
from boardgym_agents.apps.web.guard import UPLOAD_PATH, Guard
from boardgym_agents.apps.web.messages import GameSoFar, SaveRequest, ThinkRequest, ViewRequest
from boardgym_agents.apps.web.opponents import Opponents


def _json(content: Any, status: int = 200) -> Response:
    """Returns JSON in ASCII, since text from a file may hold what UTF-8 cannot encode."""
    return Response(json.dumps(content), status, media_type="application/json")


def _bad_request(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        place = ".".join(str(part)[:40] for part in first["loc"][1:3]) or "the request"
        return _json({"error": f"{place}: {first['msg']}"}, 400)
    return _json({"error": str(error)}, 400)


def create_app(runs: Path | None = None) -> FastAPI:
    """Returns the server. `runs` is a folder whose trained agents the page may choose."""
    opponents, searches, thinkers = Opponents(runs), asyncio.Semaphore(limits.MAX_SEARCHES), 0
    app = FastAPI(openapi_url=None)
    app.add_middleware(Guard)
    for kind in (RequestValidationError, ValueError, MissingExtraError):
        app.add_exception_handler(kind, _bad_request)

    @app.get("/api/games")
    def games() -> Response:
        return _json({"games": catalogue(), "maxUploadBytes": limits.MAX_UPLOAD_BYTES})

    @app.post("/api/setup")
    def setup(message: GameSoFar) -> Response:
        return _json(answers.setup(message, opponents))

    @app.post("/api/view")
    def view(message: ViewRequest) -> Response:
        return _json(answers.view(message))

    async def search(answer: Callable[..., Any], message: GameSoFar, request: Request) -> Response:
        nonlocal thinkers
        if thinkers >= limits.MAX_SEARCHES + limits.MAX_WAITING:
            return _json({"error": "agents are thinking in too many games; try again soon"}, 429)
        thinkers += 1
        try:
            async with searches:
                if await request.is_disconnected():
                    return _json({"error": "the page no longer waits for this"}, 408)
                return _json(await run_in_threadpool(answer, message, opponents))
        finally:
            thinkers -= 1

    @app.post("/api/think")
    async def think(message: ThinkRequest, request: Request) -> Response:
        return await search(answers.think, message, request)

    @app.post("/api/review")
    async def review(message: GameSoFar, request: Request) -> Response:
        return await search(answers.review, message, request)

    @app.post("/api/save")
    def save(message: SaveRequest) -> Response:
        return _json(answers.save(message))

    @app.post(UPLOAD_PATH)
    async def open_file(request: Request) -> Response:
        return _json(await run_in_threadpool(answers.open_file, await request.body()))

    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise
    app.mount("/", StaticFiles(directory=on_disk(STATIC), html=True))
    return app
