"""The worker processes, and when a command starts them."""

from threading import Event
from types import SimpleNamespace

import pytest

from cicd.model.settings import Settings
from cicd.service import workers
from cicd.service.executors import processes_for


def test_an_answer_that_could_not_be_received_is_not_taken_for_the_next_one(monkeypatch):
    def fail(pipe):
        raise MemoryError

    with workers.WorkerPool(1, preload=()) as pool:
        with monkeypatch.context() as patch:
            patch.setattr(workers, "receive", fail)
            with pytest.raises(MemoryError):
                pool.submit(abs, -1).result(60)
        assert pool.submit(abs, -2).result(60) == 2


def test_one_worker_stays_free_for_light_jobs(monkeypatch):
    in_its_thread = SimpleNamespace(start=lambda: None, run=lambda call: call(), stop=lambda: None)
    monkeypatch.setattr(workers, "_Worker", lambda preload: in_its_thread)
    may_end = Event()
    with workers.WorkerPool(2, heavy=1) as pool:
        heavy = [pool.submit(lambda job: may_end.wait(60), SimpleNamespace(whole_cost_s=100)) for _ in range(2)]
        for number in range(20):
            assert pool.submit(abs, number).result(10) == number
        may_end.set()
        assert [future.result(60) for future in heavy] == [True, True]


@pytest.mark.parametrize(("cost_s", "are_started", "count"), [(0.5, False, 1), (0.5, True, 2), (2, False, 2)])
def test_workers_are_started_only_if_they_save_more_than_their_start(cost_s, are_started, count):
    jobs = [SimpleNamespace(cost_s=cost_s, whole_cost_s=cost_s)] * 2
    assert processes_for(Settings(workers=2), jobs, are_started) == count
