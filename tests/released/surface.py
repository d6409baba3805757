"""The names, parameters, options and flags that the release's manual and examples show.

Learners' options are in the stored runs.
"""

import dataclasses
import inspect
import pkgutil
import re
from functools import partial
from importlib.metadata import entry_points

import boardgym
from released.recording import command

# All of `__all__` is public in these.
PACKAGES = [
    "boardgym",
    "boardgym.authoring",
    "boardgym.authoring.pictures",
    "boardgym.records",
    "boardgym_agents",
    "boardgym_agents.sb3",
]
PATHS = [
    "boardgym.envs.rllib:RLlibObservations",
    "boardgym.envs.single:SingleAgentEnv",
    "boardgym.envs.vector:BoardVectorEnv",
    "boardgym.testing:check_game",
    "boardgym_agents.agent:Analysis",
    "boardgym_agents.agent:MoveAnalysis",
    "boardgym_agents.local_ray:local_ray",
]
# Objects whose classes have no public path.
OBJECTS = {
    "make()": lambda: boardgym.make("tictactoe").unwrapped,
    "make_batch()": lambda: boardgym.make_batch("tictactoe", 1),
    "make_batch().reset()": lambda: boardgym.make_batch("tictactoe", 1).reset(seed=0),
}
COMMANDS = "analyse check grade list match perft play plot replay serve tournament train"
REQUIRED = "required"


def parameters(function):
    """The kind and default of each, in order."""

    def default(value):
        if value is inspect.Parameter.empty:
            return REQUIRED
        return repr(value) if isinstance(value, int | float | str | tuple | None) else "an object"

    found = inspect.signature(getattr(function, "py_func", function)).parameters
    return {name: [p.kind.name, default(p.default)] for name, p in found.items() if name != "self"}


def _is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("boardgym")


def _is_internal(thing):
    return (getattr(thing, "__doc__", None) or "").startswith("Internal")


def _class_members(kind, is_recording):
    names = set()
    for base in kind.__mro__:
        if _is_ours(base) or not is_recording:
            names |= {*vars(base), *inspect.get_annotations(base)}
            # An attribute's docstring is only in the source.
            source = inspect.getsource(base) if is_recording else ""
            names -= set(re.findall(r'(\w+)(?::.*| = .*)\n\s+"""Internal', source))
    members = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    return {
        name: parameters(member) if inspect.isfunction(member) else None
        for name, member in members.items()
        if not (is_recording and _is_internal(member))
    }


def describe(thing, is_recording=True):
    """Its parameters under "()", and its members. A recording leaves out internal ones."""
    if inspect.ismodule(thing):
        members = {name: value for name, value in vars(thing).items() if name[0] != "_"}
        return {
            name: parameters(value) if inspect.isfunction(value) else None
            for name, value in members.items()
            if not is_recording
            or name.isupper()
            or getattr(value, "__module__", None) == thing.__name__
        }
    if inspect.isclass(thing):
        members = _class_members(thing, is_recording)
        is_plain = dataclasses.is_dataclass(thing) or issubclass(thing, tuple)
        if is_plain or (_is_ours(thing.__init__) and not _is_internal(thing.__init__)):
            members["()"] = parameters(thing)
        return members
    return {"()": parameters(thing)} if callable(thing) and _is_ours(thing) else {}


def named(path, is_recording=True):
    thing = type(OBJECTS[path]()) if path in OBJECTS else pkgutil.resolve_name(path)
    members = describe(thing, is_recording)
    if path in OBJECTS:
        members.pop("()", None)
    return members


def options(group, name):
    (entry,) = entry_points(group=f"boardgym.{group}", name=name)
    found = parameters(entry.load()).items()
    return {key: default for key, (kind, default) in found if kind != "VAR_KEYWORD"}


def flags(name):
    text = command(*name.split()[1:], "--help")
    starts = re.findall(r"^  (-\S+(?:(?:,| /) -\S+)*)", text, re.MULTILINE)
    return sorted(set(re.findall(r"-[\w-]+", " ".join(starts))))


def _public_paths():
    for package in PACKAGES:
        yield from (f"{package}:{name}" for name in pkgutil.resolve_name(package).__all__)
    yield from [*PATHS, *OBJECTS]


CASES = {
    **{f"name {path}": partial(named, path) for path in _public_paths()},
    **{
        f"options {group} {entry.name}": partial(options, group, entry.name)
        for group in ("games", "agents")
        for entry in entry_points(group=f"boardgym.{group}")
    },
    **{
        f"flags {name}": partial(flags, name)
        for name in ["boardgym", *(f"boardgym {name}" for name in COMMANDS.split())]
    },
}
