"""A stand-in for an OpenAI-compatible chat server."""

import json
import random
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def completion(text, finish_reason="stop"):
    message = {"role": "assistant", "content": text}
    choices = [{"index": 0, "message": message, "finish_reason": finish_reason}]
    return {"choices": choices, "usage": {"prompt_tokens": 100, "completion_tokens": 7}}


class StandIn(ThreadingHTTPServer):
    """A chat server on loopback. It plays its `script`, and after that a listed move."""

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/v1"
        self.spec = f"llm:model=stand-in,url={self.url},legal_moves=true"
        self.requests, self.keys, self.script = [], [], []

    def respond(self, request):
        """Returns a reply's text, with or without its finish reason, or a status and a body."""
        return self.script.pop(0) if self.script else self.listed_move(request)

    def listed_move(self, request):
        listed = request["messages"][0]["content"].split("Legal moves: ")[1].split("\n")[0]
        move = random.Random(request.get("seed")).choice(listed.split(", "))
        return f"My secret plan is to win. <answer>{move}</answer>"

    def handle_error(self, request, client_address):
        """A client that has timed out is gone."""


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append(request)
        self.server.keys.append(self.headers["Authorization"])
        answer = self.server.respond(request)
        answer = (answer, "stop") if isinstance(answer, str) else answer
        status, body = answer if isinstance(answer[0], int) else (200, completion(*answer))
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Retry-After-Ms", "1")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass
