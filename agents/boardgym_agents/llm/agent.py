"""The `llm` agent."""

import json
from pathlib import Path
from typing import Annotated, Any

from boardgym import ForfeitError, Game, Position
from boardgym.core.encoding import decode_text
from boardgym.core.specs import Range
from boardgym.envs.prompts import RECENT_MOVES, Prompts
from boardgym.envs.replies import ReplyError, read_reply
from boardgym.envs.text import MAX_RETRIES
from boardgym_agents.llm.server import ChatServer, Reply
from boardgym_agents.playing.turn_agent import TurnAgent

_COUNTS = (
    *("replies", "illegal", "unreadable", "empty", "cut_off", "retries", "forfeits"),
    *("prompt_tokens", "reply_tokens"),
)
_MAX_TEMPLATE_BYTES = 1_000_000


def read_template(file: str) -> str:
    """Returns the text of a template's file."""
    with Path(file).expanduser().open("rb") as stream:
        content = stream.read(_MAX_TEMPLATE_BYTES + 1)
    if len(content) > _MAX_TEMPLATE_BYTES:
        raise ValueError(f"a template has {_MAX_TEMPLATE_BYTES:,} bytes at most")
    return decode_text(content).replace("\r\n", "\n")


def _read_extra(extra: str) -> dict[str, Any]:
    try:
        return dict(json.loads(extra).items())
    except (ValueError, AttributeError):
        raise ValueError('extra must be a JSON object, as in extra=[{"top_p":0.9}]') from None


def _actions_in(position: Position, reply: Reply) -> tuple[int, ...]:
    """Works as `read_reply` does, but tells an empty or cut-off reply from an unreadable one."""
    try:
        return read_reply(position, reply.text)
    except ReplyError as error:
        if error.kind == "unreadable" and reply.is_cut_off:
            raise ReplyError("Your reply was cut off before its answer.", "cut_off") from None
        if not reply.text.strip():
            raise ReplyError("Your reply was empty.", "empty") from None
        raise


class LLMAgent(TurnAgent):
    """A language model behind an OpenAI-compatible chat server. It plays by the text view.

    Args:
        model: Its name on the server.
        url: The server's, such as `http://127.0.0.1:8000/v1`. By default `OPENAI_BASE_URL`, or
            else OpenAI's.
        key_env: The environment variable that holds the key. Without `url` it is
            `OPENAI_API_KEY`, and with `url` no key is sent unless this is given.
        temperature: By default the server's.
        max_tokens: The most in a reply; by default the server's.
        extra: A JSON object of further fields for each request. A `null` leaves a field out.
        legal_moves: Whether a prompt lists them.
        recent_moves: How many a prompt recalls.
        template: A file with a format string that replaces the prompt.
        retries: How often a refused reply may be put right before it forfeits the game.
        transcript: Whether the prompts and replies are saved with the games.
        timeout: Seconds to wait for a reply.
        server_retries: How often a failed request is sent again before the match stops.
        seed: Fixes the seeds that go with the requests.
    """

    is_remote = sees_only_its_view = True

    def __init__(
        self,
        model: str,
        url: str | None = None,
        key_env: str | None = None,
        temperature: Annotated[float | None, Range(0, 100)] = None,
        max_tokens: Annotated[int | None, Range(1)] = None,
        extra: str = "{}",
        legal_moves: bool = False,
        recent_moves: Annotated[int, Range(0, 100_000)] = RECENT_MOVES,
        template: str | None = None,
        retries: Annotated[int, Range(0, MAX_RETRIES)] = 1,
        transcript: bool = False,
        timeout: Annotated[float, Range(0.001, 86_400)] = 600.0,
        server_retries: Annotated[int, Range(0, 100)] = 8,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self._model, self._server = model, ChatServer(url, key_env, timeout, server_retries)
        self._settings = {"temperature": temperature, "max_tokens": max_tokens} | _read_extra(extra)
        self._view = legal_moves, recent_moves, template and read_template(template)
        self._retries, self._keeps_transcript = retries, transcript
        self.reset()

    def prepare(self, game: Game) -> None:
        Prompts(game, *self._view)  # which checks the template
        self._server.connect()

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self._counts = dict.fromkeys(_COUNTS, 0)
        self._transcript: list[dict[str, str]] = []

    def report(self) -> dict[str, Any]:
        return self._counts | (
            {"transcript": self._transcript[:]} if self._keeps_transcript else {}
        )

    def _choose_turn(self, position: Position) -> tuple[int, ...]:
        prompts = Prompts(position.game, *self._view)
        before, plies = self._history(position)
        for ply in plies:
            if not before.is_chance:
                prompts.add_move(before, ply)
            before = before.child(ply)
        fault = ""
        for attempt in range(1 + self._retries):
            prompt = prompts.write(position, position.player, fault=fault and f"{fault} Try again.")
            settings = {"seed": int(self.rng.integers(2**31))} | self._settings
            given = {key: value for key, value in settings.items() if value is not None}
            reply = self._server.ask(self._model, prompt, given)
            self._counts["replies"] += 1
            self._counts["retries"] += attempt > 0
            self._counts["prompt_tokens"] += reply.prompt_tokens
            self._counts["reply_tokens"] += reply.reply_tokens
            if self._keeps_transcript:
                self._transcript.append({"prompt": prompt, "reply": reply.text})
            try:
                return _actions_in(position, reply)
            except ReplyError as error:
                self._counts[error.kind] += 1
                fault, kind = str(error), error.kind
        self._counts["forfeits"] += 1
        raise ForfeitError(f"the last reply of {self._model} was {kind.replace('_', ' ')}")

    def close(self) -> None:
        self._server.close()
