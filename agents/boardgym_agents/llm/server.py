"""Asks an OpenAI-compatible chat server, and keeps the key out of all that comes back."""

import os
import re
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from boardgym.core.extras import require

_KEY_VARIABLE, _URL_VARIABLE = "OPENAI_API_KEY", "OPENAI_BASE_URL"
_NO_KEY = "none"  # the client insists on one, and a local server needs none
_MAX_ERROR = 300
_SHORTEST_SECRET = 8  # hiding a placeholder such as "1" would change the replies


class Reply(NamedTuple):
    """What the model wrote, and what it cost."""

    text: str
    is_cut_off: bool
    prompt_tokens: int
    reply_tokens: int


class ChatServer:
    """A connection that is opened at its first use, so a copy or a pickle holds no key."""

    def __init__(self, url: str | None, key_env: str | None, timeout: float, retries: int) -> None:
        # These messages quote nothing, since the text may be a key in the wrong place.
        if url is not None and not (
            re.fullmatch(r"https?://[^\s@?#]+", url) and urlsplit(url).hostname
        ):
            raise ValueError("url must be like http://127.0.0.1:8000/v1, without a key or a query")
        if key_env is not None and not os.environ.get(key_env, "").strip():
            raise ValueError("key_env must be the name of an environment variable that holds a key")
        self._url, self._timeout, self._retries = url, timeout, retries
        # The usual key goes only to the usual server, never to one that a spec names.
        self._key_env = key_env or (None if url else _KEY_VARIABLE)
        self._client: Any = None

    def connect(self) -> None:
        """Makes the client, which sends nothing yet."""
        if self._client is not None:
            return
        openai = require("openai", "llm")
        key = os.environ.get(self._key_env, "").strip() if self._key_env else ""
        if not re.fullmatch(r"[!-~]*", key):
            raise ValueError(
                "the key in the environment has a space or a character that no key has"
            )
        if not (key or self._url or os.environ.get(_URL_VARIABLE)):
            raise ValueError(f"llm needs the option url, or {_KEY_VARIABLE} or {_URL_VARIABLE} set")
        self._client = openai.OpenAI(
            base_url=self._url,
            api_key=key or _NO_KEY,
            timeout=self._timeout,
            max_retries=self._retries,
        )

    def ask(self, model: str, prompt: str, settings: dict[str, Any]) -> Reply:
        """Returns the model's reply. The client waits and tries again where that may help.

        Raises:
            ConnectionError: The server failed, which is no fault of the model's play.
        """
        self.connect()
        openai = require("openai", "llm")
        messages = [{"role": "user", "content": prompt}]
        try:
            return self._read(
                self._client.chat.completions.create(
                    model=model, messages=messages, extra_body=settings
                )
            )
        except openai.APIStatusError as error:
            # The client's own message leaves out a reason that is not in OpenAI's form.
            cause = f"status {error.status_code}, {error.body or 'with no reason'}"
            if isinstance(error, openai.AuthenticationError) and not self._key_env:
                cause = f"name the variable that holds its key with key_env ({cause})"
        except openai.OpenAIError as error:
            cause = str(error)
        except (AttributeError, LookupError, TypeError, ValueError):
            cause = "its answer is no chat completion"
        # This is outside the handlers, because the client's error holds the request and its key.
        cause = " ".join(self._hidden(cause).split())[:_MAX_ERROR]
        raise ConnectionError(f"the server of {model} failed: {cause}")

    def _read(self, completion: Any) -> Reply:
        choice, usage = completion.choices[0], completion.usage
        text = choice.message.content or ""
        if not isinstance(text, str) or choice.finish_reason in ("error", "abort"):
            raise ValueError
        tokens = (
            int(getattr(usage, f"{part}_tokens", 0) or 0) for part in ("prompt", "completion")
        )
        return Reply(self._hidden(text), choice.finish_reason == "length", *tokens)

    def _hidden(self, text: str) -> str:
        key = self._client.api_key
        return text.replace(key, "[key]") if len(key) >= _SHORTEST_SECRET else text

    def close(self) -> None:
        """Closes the connection. A later question opens another."""
        if self._client is not None:
            self._client.close()
            self._client = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_client": None}
