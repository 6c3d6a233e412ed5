"""A simulation study beside a loop over SciPy, on a second worker, and its costs per task."""

import pickle
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import lifedist as ld
from benchmarks.harness import check_same, fastest, heading, report
from lifedist._studies.checkpoint import record
from lifedist._studies.plan import batches
from lifedist._studies.replicates import fit_batch
from lifedist._studies.runner import run_tasks

MODEL = ld.model("exponentiated_weibull")
TRUTH = MODEL(alpha=2, shape=1.5, scale=3)
N, REPLICATES = 100, 1000


def study(replicates: int = REPLICATES, workers: int = 1) -> "ld.Study":
    return ld.simulate(TRUTH, sizes=N, replicates=replicates, workers=workers)


def against_scipy() -> None:
    seeds = (np.random.SeedSequence(0, spawn_key=(N, r)) for r in range(REPLICATES))
    samples = np.array([TRUTH.rvs(N, rng=seed) for seed in seeds])
    found = study().replicates(N)
    ours, theirs, fits = 0.0, 0.0, []
    # SciPy's loop is long, so it runs once, in parts that take turns with the whole study.
    # Its time is thus no best of several, and neither is ours.
    for part in np.array_split(samples, 4):
        ours += fastest(study, repeats=1)[0] / 4
        start = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            fits += [stats.exponweib.fit(x, floc=0) for x in part]
        theirs += time.process_time() - start
    heading(f"{REPLICATES} replicates of n = {N}, one core (s)", theirs="SciPy")
    report("exponentiated Weibull, with intervals", ours, theirs, at_least=30)

    # SciPy's density judges both sides, which also shows that they fitted the same samples.
    def loglik(alpha: np.ndarray, shape: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return stats.exponweib.logpdf(samples.T, alpha, shape, 0, scale).sum(axis=0)

    regular = found["status"] == "interior"
    with np.errstate(all="ignore"):
        check_same("loglik", found["loglik"][regular], loglik(**found["params"])[regular])
        gain = found["loglik"] - loglik(*np.array(fits).T[[0, 1, 3]])
    share = np.mean(gain >= -1e-8)
    print(
        f"likelihood at least SciPy's (less 1e-8) in {share:.1%}; at least 99.5%: "
        f"{'met' if share >= 0.995 else 'MISSED'}"
    )
    print(f"higher than SciPy's by over 1e-3 in {np.mean(gain > 1e-3):.1%}")


def second_worker() -> None:
    heading("A second worker, by the wall clock (s)", "two", "one")
    calls = [partial(study, 2 * REPLICATES, workers) for workers in (2, 1)]
    wall = time.perf_counter
    report("2000 replicates, starting the processes", *fastest(*calls, repeats=1, clock=wall))
    report("2000 replicates, reusing them", *fastest(*calls, repeats=2, clock=wall))
    longer = [partial(study, 10 * REPLICATES, workers) for workers in (2, 1)]
    report("10000 replicates, reusing them", *fastest(*longer, repeats=1, clock=wall))
    assert study(workers=2).to_dict() == study().to_dict()


def cost_per_replicate() -> None:
    print(f"\nCPU time for a replicate of n = {N} (ms)")
    laws = (
        ld.model("weibull")(shape=1.5, scale=3),
        TRUTH,
        ld.model("few")(a=0.3, b=1.2, c=0.8),
        ld.model("ngew")(alpha=2, beta=1.5, theta=3, gamma=1),
        ld.model("tlegoira")(theta=0.9, alpha=1.2, gamma=0.3, beta=0.3, lam=0.5),
    )
    for law in laws:
        run = partial(ld.simulate, law, sizes=N, replicates=100, workers=1)
        print(f"{fastest(run, repeats=2)[0] * 10:10.2f}  {law}")


def cost_per_task(tasks: int = 500) -> None:
    plan = study(100)._plan
    (batch,) = batches(plan)
    outcomes = fit_batch(plan, batch)
    print(f"\nA task of {batch.count} replicates")
    print(f"{len(pickle.dumps((plan, batch))) / 1e3:10.1f}  kB sent")
    print(f"{len(pickle.dumps(outcomes)) / 1e3:10.1f}  kB returned")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.jsonl")
        write = partial(record, path, batch, outcomes)
        write()
        print(f"{path.stat().st_size / 1e3:10.1f}  kB of checkpoint")
        (seconds,) = fastest(write, repeats=5, loops=20, clock=time.perf_counter)
        print(f"{seconds * 1e3:10.2f}  ms to write it")

    def overhead(**backend: object) -> float:
        """Tasks that carry a real plan out and real outcomes back, and compute nothing."""
        stored = pickle.dumps(outcomes)
        echo = partial(lambda _, __: pickle.loads(stored), plan)
        (seconds,) = fastest(lambda: list(run_tasks(echo, [batch] * tasks, **backend)), repeats=3)
        return seconds / tasks * 1e3

    print(f"{overhead(workers=2):10.2f}  ms of the caller's CPU on joblib")
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        print("Dask is not installed.")
        return
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **local
        ) as c,
        Client(c) as client,
    ):
        print(f"{overhead(client=client):10.2f}  ms of the caller's and scheduler's CPU on Dask")


def main() -> None:
    ld.set_threads(1)
    try:
        against_scipy()
        cost_per_replicate()
    finally:
        ld.set_threads(None)
    second_worker()
    cost_per_task()


if __name__ == "__main__":
    main()
