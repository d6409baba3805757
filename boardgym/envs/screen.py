"""The render modes of an environment. No window is opened before the first frame."""

import os
import time
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from boardgym.core.extras import require
from boardgym.core.game import Position
from boardgym.envs.raster import to_pixels
from boardgym.native.arrays import Array
from boardgym.pictures.lookup import last_moment, picture

RENDER_MODES = ["ansi", "human", "rgb_array", "svg"]
_UNSEEN_DRIVERS = ("offscreen", "dummy")
_EVENT_SECONDS = 0.02


class Screen:
    def __init__(self, mode: str, fps: float) -> None:
        self._mode, self._fps = mode, fps
        self._window: Any = None
        self._prints = False
        self._next_frame = 0.0

    def render(self, start: Position, plies: Iterable[int] = (), seat: int = 0) -> Any:
        """What `seat` sees after `plies`, as the mode asks."""
        position, view = last_moment(start, plies, seat)
        if self._mode == "ansi":
            return position.game.write_view(position, seat)
        if self._mode == "human" and not self._has_display():
            print(position.game.write_view(position, seat), end="\n\n")
            return None
        svg = picture(position, view).svg()
        if self._mode == "svg":
            return svg
        if self._mode == "rgb_array":
            return to_pixels(svg)
        self._show(to_pixels(svg), position.game.spec)
        return None

    def _has_display(self) -> bool:
        if self._window is None and not self._prints:
            pygame = _pygame()
            try:
                pygame.display.init()
                fell_back = pygame.display.get_driver() in _UNSEEN_DRIVERS
                self._prints = fell_back and not os.environ.get("SDL_VIDEODRIVER")
            except pygame.error:
                self._prints = True
        return not self._prints

    def _show(self, pixels: Array, title: str) -> None:
        pygame = _pygame()
        size = pixels.shape[1::-1]
        if self._window is None:
            self._window = pygame.Window(title, size)
        while True:
            if any(e.window is self._window for e in pygame.event.get(pygame.WINDOWCLOSE)):
                self.close()
                self._prints = True
                return
            pygame.event.clear((pygame.MOUSEMOTION, pygame.KEYDOWN, pygame.KEYUP))
            if time.monotonic() >= self._next_frame:
                break
            time.sleep(_EVENT_SECONDS)
        image = pygame.image.frombytes(pixels.tobytes(), size, "RGB")
        self._window.get_surface().blit(image, (0, 0))
        self._window.flip()
        self._next_frame = time.monotonic() + 1 / self._fps

    def close(self) -> None:
        if self._window is not None:
            self._window.destroy()
            self._window = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Screen, (self._mode, self._fps)


def _pygame() -> ModuleType:
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    return require("pygame", "render")
