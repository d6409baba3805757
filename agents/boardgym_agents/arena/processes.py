"""Starts worker processes that know the games, agents, learners and nets that this one knows.

A worker reads its orders as lines, and answers with a line of JSON for each message.
"""

import base64
import json
import os
import pickle
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

import cloudpickle

from boardgym.core import plugins
from boardgym.core.pickling import pack_class, unpack_class
from boardgym_agents.engines.process import Process

Send = Callable[..., None]
_KINDS = ("net", "agent", "learner")
# Every core has a worker of its own, so libraries are not to spread over all of them.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def start_worker(module: str, name: str) -> Process:
    """Runs a module in a new process, which messages call `name`."""
    return Process([sys.executable, "-P", "-m", module], name=name, environment=_ONE_THREAD)


def pack(content: Any, specs: str) -> str:
    """Returns an order that holds `content`, and each registered class that `specs` mentions."""
    try:
        classes = [
            (kind, name, pack_class(kind, name, added))
            for kind in _KINDS
            for name, added in plugins.added(kind).items()
            if name.lower() in specs.lower()
        ]
        payload = base64.b64encode(cloudpickle.dumps((content, classes))).decode()
    except (TypeError, pickle.PicklingError) as error:
        raise ValueError(f"agents go to other processes, so they must pickle: {error}") from None
    places = {"path": list(map(str, sys.path)), "imports": plugins.imported_files()}
    return json.dumps(places | {"folder": os.getcwd(), "pickle": payload})


def unpack(line: str) -> Any:
    """In a worker, registers the classes of an order and returns its content."""
    order = json.loads(line)
    sys.path[:] = order["path"]
    os.chdir(order["folder"])  # on a cluster, a worker starts elsewhere
    for path in order["imports"]:
        plugins.import_file(path)
    content, classes = pickle.loads(base64.b64decode(order["pickle"]))  # from our parent
    for kind, name, packed in classes:
        if name not in plugins.added(kind):
            plugins.add(kind, name, unpack_class(kind, name, packed))
    return content


def take_pipes() -> tuple[IO[str], Send]:
    """In a worker, returns the orders and a function that sends its arguments as a message.

    Users' code may print and read, so the pipes move out of its way.
    """
    orders, messages = open(os.dup(0)), open(os.dup(1), "w")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sending = threading.Lock()

    def send(*message: Any) -> None:
        with sending:
            print(json.dumps(message), file=messages, flush=True)

    return orders, send


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def reason_of(error: Exception) -> str:
    """Returns the message of an error. Unless it is a plain refusal, its type comes first."""
    return str(error) if isinstance(error, ValueError | OSError | ImportError) else described(error)
