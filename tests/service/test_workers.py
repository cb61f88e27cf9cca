"""The worker processes, and when a command starts them."""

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


@pytest.mark.parametrize(("cost_s", "are_started", "count"), [(0.5, False, 1), (0.5, True, 2), (2, False, 2)])
def test_workers_are_started_only_if_they_save_more_than_their_start(cost_s, are_started, count):
    jobs = [SimpleNamespace(cost_s=cost_s, whole_cost_s=cost_s)] * 2
    assert processes_for(Settings(workers=2), jobs, are_started) == count
