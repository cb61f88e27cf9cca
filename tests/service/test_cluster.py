"""`cicd enrich --scheduler`, on a real Dask cluster on loopback."""

import shutil
import subprocess

import psutil
from distributed import LocalCluster

from tests import samples as s
from tests.harness import CICD, free_port, run, visible_files, wait_for


def test_a_cluster_gives_the_same_files_even_when_a_worker_is_killed(save, share, tmp_path):
    for number in range(6):
        save(s.oem(4000, node_deg=number), f"{number % 2}/sat{number}.txt")
    shutil.copytree(share, tmp_path / "local")
    assert run("enrich", tmp_path / "local").returncode == 0

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        with subprocess.Popen([*CICD, "enrich", share, "--scheduler", cluster.scheduler_address]) as enrich:
            writing = wait_for(lambda: [w for w in workers if any(".cicd-" in file.path for file in w.open_files())])
            writing[0].kill()
        assert enrich.returncode == 0
    assert visible_files(share) == visible_files(tmp_path / "local")


def test_an_address_that_is_no_scheduler_is_a_message(share):
    done = run("enrich", share, "--scheduler", f"nonsense://127.0.0.1:{free_port()}")
    assert (done.returncode, "cannot reach a Dask scheduler" in done.stderr) == (2, True)
