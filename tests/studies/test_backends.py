"""Real processes: joblib's, a Dask cluster's on the loopback, and the shell command's."""

import json
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

import lifedist as ld
from lifedist._kernel import threads
from lifedist._studies import runner, simulation
from lifedist._studies.runner import run_tasks

LAW = ld.model("exponentiated_weibull")(alpha=2, shape=1.5, scale=3)
DESIGN = {"sizes": (20, 30), "replicates": 600}
BATCHES = 12
COMMAND = [sys.executable, "-m", "lifedist", "simulate", "exponentiated_weibull", "--json"]
COMMAND += ["--param", "alpha=2,shape=1.5,scale=3", "--sizes", "20,30", "--replicates", "600"]


@pytest.fixture(scope="module")
def serial():
    return ld.simulate(LAW, workers=1, **DESIGN).to_dict()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def whereabouts():
    # Made here, so that it is pickled by value: a worker cannot import this module.
    return lambda _: (os.getpid(), threads.limit())


def test_a_short_job_starts_no_process():
    assert {pid for _, (pid, _) in run_tasks(whereabouts(), range(50))} == {os.getpid()}


def test_a_long_job_moves_to_processes_that_share_the_threads(monkeypatch):
    monkeypatch.setattr(runner, "_WORTH_PROCESSES", 0)
    monkeypatch.setattr(runner, "_TRIAL", 0)
    monkeypatch.setattr(runner, "_cores", lambda: 2)
    monkeypatch.setattr(threads, "_limit", 2)
    found = dict(run_tasks(whereabouts(), range(6)))
    assert found.pop(0) == (os.getpid(), 2)
    assert sorted(found) == [1, 2, 3, 4, 5]
    assert all(pid != os.getpid() and limit == 1 for pid, limit in found.values())


def test_two_workers_give_the_serial_numbers(serial):
    assert ld.simulate(LAW, workers=2, **DESIGN).to_dict() == serial


@pytest.mark.parametrize("workers", [1, 2])
def test_a_tasks_error_reaches_the_caller(workers):
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        list(run_tasks(math.sqrt, [1, -1, 4], workers=workers))


@contextmanager
def running_study(checkpoint):
    """The command on two workers, once it has saved a batch; and its child processes."""
    command = [*COMMAND, "--workers", "2", "--checkpoint", str(checkpoint)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # If ignored, inherited.
    process = subprocess.Popen(command, start_new_session=True, **pipes)
    signal.signal(signal.SIGINT, previous)
    children = []
    with process:
        try:
            wait_until(lambda: saved(checkpoint) > 0)
            children = psutil.Process(process.pid).children(recursive=True)
            assert len(children) >= 2
            yield process, children
        finally:
            process.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()


def saved(checkpoint):
    return checkpoint.read_bytes().count(b"\n") - 1 if checkpoint.exists() else 0


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_study_leaves_no_workers_and_resumes_to_the_same_numbers(serial, tmp_path):
    checkpoint = tmp_path / "study.jsonl"
    with running_study(checkpoint) as (process, children):
        process.kill()
        wait_until(lambda: all(map(has_ended, children)), 20)
    assert 0 < saved(checkpoint) < BATCHES
    before = checkpoint.read_bytes()

    output = subprocess.check_output([*COMMAND, "--workers", "1", "--checkpoint", checkpoint])
    assert json.loads(output) == serial
    assert checkpoint.read_bytes().startswith(before)
    assert checkpoint.read_bytes().count(b'"crc32"') == BATCHES


@pytest.mark.posix
def test_ctrl_c_stops_a_study_and_its_workers(tmp_path):
    checkpoint = tmp_path / "study.jsonl"
    with running_study(checkpoint) as (process, children):
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does: to the whole group.
        output, errors = process.communicate(timeout=20)
        wait_until(lambda: all(map(has_ended, children)), 20)
    assert (process.returncode, output) == (130, "")
    assert "the same command resumes" in errors
    assert 0 < saved(checkpoint) < BATCHES


@pytest.mark.posix
@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_is_for_terminals_only(terminal, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    reader, writer = os.openpty() if terminal else os.pipe()
    with open(writer, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        list(run_tasks(abs, range(3), progress="counting"))
        print("end", file=stream, flush=True)
        shown = b""
        while b"end" not in shown:
            shown += os.read(reader, 1 << 16)
    os.close(reader)
    assert (b"counting" in shown) == terminal


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            # Dask serves HTTP even without a dashboard, by default on a fixed port.
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def test_priors_reach_every_kind_of_worker(cluster):
    priors = {"shape": (1, 3), "B10": "gamma(2, 4)"}
    design = {"sizes": (4, 6), "replicates": 2, "methods": "bayes", "priors": priors}
    truth = ld.model("weibull")(shape=2, scale=1)
    alone = ld.simulate(truth, workers=1, **design).to_dict()
    assert [cell["counts"]["failed"] for cell in alone["results"]] == [0, 0]
    assert ld.simulate(truth, workers=2, **design).to_dict() == alone
    assert ld.simulate(truth, client=cluster, **design).to_dict() == alone


def test_the_shell_runs_on_a_scheduler(cluster, serial):
    output = subprocess.check_output([*COMMAND, "--scheduler", cluster.scheduler.address])
    assert json.loads(output) == serial


def test_stopping_early_clears_the_cluster(cluster):
    results = run_tasks(time.sleep, [0.5] * 200, client=cluster)
    next(results)
    results.close()
    wait_until(lambda: not cluster.cluster.scheduler.tasks, 20)


def test_a_cluster_that_loses_a_worker_gives_the_serial_numbers(
    cluster, serial, monkeypatch, tmp_path
):
    pids, record, ended = cluster.run(os.getpid), simulation.record, []
    assert len({*pids.values(), os.getpid()}) == 3

    def end_a_busy_worker(*batch):
        record(*batch)
        if not ended:
            address, tasks = max(cluster.processing().items(), key=lambda item: len(item[1]))
            assert tasks
            ended.append(psutil.Process(pids[address]))
            ended[0].kill()

    monkeypatch.setattr(simulation, "record", end_a_busy_worker)
    study = ld.simulate(LAW, client=cluster, checkpoint=tmp_path / "study.jsonl", **DESIGN)
    assert has_ended(ended[0])
    assert study.to_dict() == serial


def test_a_cluster_worker_has_one_thread_in_a_study_and_its_own_count_after(cluster):
    cluster.run(threads.set_limit, 3)
    assert {limit for _, (_, limit) in run_tasks(whereabouts(), range(8), client=cluster)} == {1}
    after = cluster.gather(cluster.map(whereabouts(), range(8), pure=False))
    assert {limit for _, limit in after} == {3}
    cluster.run(threads.set_limit, None)


def test_the_default_count_of_threads_keeps_to_a_containers_quota():
    program = """if True:
        import os
        from joblib.externals.loky.backend import context
        os.cpu_count, os.sched_getaffinity = lambda: 64, lambda _: range(64)
        context._cpu_count_cgroup = lambda _: 3
        import lifedist
        lifedist.show_config()
    """
    environment = {**os.environ, "LIFEDIST_THREADS": ""}
    assert b"threads: 3" in subprocess.check_output(
        [sys.executable, "-c", program], env=environment
    )
