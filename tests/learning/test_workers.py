import itertools
import sys
import threading
from functools import partial
from types import SimpleNamespace

import pytest

from boardgym.core import plugins
from boardgym_agents.learning import workers
from boardgym_agents.learning.workers import RayWorkers, ThreadWorkers

errors = pytest.importorskip("ray.exceptions")


class Actor:
    """Those with a seed in `doomed` fail with `error` at their second job."""

    def __init__(self, doomed, error, seed):
        self.seed, self.jobs, self.error = seed, 0, error if seed in doomed else None

    def play(self, weights):
        self.jobs += 1
        if self.error and self.jobs == 2:
            raise self.error
        return self.seed, weights, threading.get_ident()


@pytest.fixture
def ray_in_this_process(monkeypatch):
    """Ray's interface and its real exceptions. A job runs when its result is asked for."""

    def remote(actor_class):
        def start(*arguments):
            actor = actor_class(*arguments)
            play = SimpleNamespace(remote=lambda job: partial(actor.play, job))
            return type("Handle", (), {"play": play})()

        return SimpleNamespace(remote=start)

    ray = SimpleNamespace(
        exceptions=errors,
        cloudpickle=SimpleNamespace(register_pickle_by_value=lambda module: None),
        is_initialized=lambda: True,
        remote=lambda **options: remote,
        put=lambda value: value,
        wait=lambda jobs, **options: (jobs, []),
        get=lambda job: job(),
        kill=lambda actor: None,
    )
    monkeypatch.setitem(sys.modules, "ray", ray)


def on_ray(doomed, error, count=2):
    return RayWorkers(partial(Actor, doomed, error), itertools.count().__next__, count, "address")


@pytest.mark.parametrize("error", [errors.OutOfMemoryError("killed"), errors.RayActorError()])
def test_a_lost_actor_is_replaced_by_one_with_a_new_seed(ray_in_this_process, error):
    pool = on_ray({0}, error)
    seeds = [sorted(seed for seed, *_ in pool.play(weights)) for weights in "abc"]
    assert seeds == [[0, 1, 1], [1, 1, 2, 2], [1, 1, 2, 2]]
    assert pool.metrics == {"actors": 2, "actors_lost": 1}


def test_a_file_that_the_user_imported_travels_as_code(ray_in_this_process, tmp_path, monkeypatch):
    monkeypatch.setattr(plugins, "_imported_files", {})
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "travelling_net.py").write_text("")
    plugins.import_file(tmp_path / "travelling_net.py")
    sent = []
    sys.modules["ray"].cloudpickle.register_pickle_by_value = sent.append
    on_ray((), None)
    assert str(tmp_path / "travelling_net.py") in [module.__file__ for module in sent]
    assert workers not in sent


def test_a_fault_in_an_actors_code_is_not_taken_for_a_loss(ray_in_this_process):
    with pytest.raises(ZeroDivisionError):
        on_ray({0}, ZeroDivisionError()).play("a")


def test_it_gives_up_when_no_actor_answers(ray_in_this_process, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 0.05)
    monkeypatch.setattr(sys.modules["ray"], "wait", lambda jobs, **options: ([], jobs))
    with pytest.raises(ValueError, match="no actor has sent games"):
        on_ray((), None).play("a")


@pytest.mark.parametrize(("is_thread_safe", "threads"), [(True, 2), (False, 1)])
def test_threads_answer_in_order_and_share_only_a_safe_job(is_thread_safe, threads):
    pool = ThreadWorkers(partial(Actor, (), None), itertools.count().__next__, 2)
    results = pool.play("a", is_thread_safe=is_thread_safe)
    assert [result[:2] for result in results] == [(0, "a"), (1, "a")]
    assert len({result[2] for result in results}) == threads
