"""However an array is laid out, split or shared, each point gets what a scalar call gives it."""

import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lifedist as ld
from lifedist._kernel import threads
from lifedist._models.evaluate import _PIECE

MODEL = ld.model("ngew")
PARAMS = {"alpha": 2.5, "beta": 1.7, "theta": 3.0, "gamma": 0.125}
D = MODEL(**PARAMS)
LARGE = 2 * _PIECE + 38
forward_and_inverse = pytest.mark.parametrize("name", ["logpdf", "ppf"])


@pytest.fixture(autouse=True)
def _restore_threads():
    yield
    ld.set_threads(None)


def points(n):
    """Valid as times and as probabilities; some are below the threshold."""
    return np.random.default_rng(n).random(n)


def one_by_one(name, x):
    return np.reshape([getattr(D, name)(float(v)) for v in np.ravel(x)], np.shape(x))


def unaligned(x):
    shifted = np.zeros(x.nbytes + 1, np.uint8)[1:].view(np.float64)
    shifted[:] = x
    assert not shifted.flags.aligned
    return shifted


def in_a_record(x):
    records = np.zeros(len(x), [("flag", "u1"), ("time", "f8")])
    records["time"] = x
    return records["time"]


def read_only(x):
    x.flags.writeable = False
    return x


LAYOUTS = {
    "plain": lambda x: x,
    "strided": lambda x: np.repeat(x, 3)[::3],
    "reversed": lambda x: x[::-1],
    "transposed": lambda x: x.reshape(2, -1).T,
    "repeated": lambda x: np.broadcast_to(x[:1], x.shape),
    "read-only": read_only,
    "unaligned": unaligned,
    "record": in_a_record,
    "big-endian": lambda x: x.astype(">f8"),
    "float32": lambda x: x.astype(np.float32),
    "float16": lambda x: x.astype(np.float16),
    "long double": lambda x: x.astype(np.longdouble),
    "transposed float32": lambda x: x.astype(np.float32).reshape(2, -1).T,
    "integer": lambda x: (3 * x).astype(np.int32),
    "boolean": lambda x: x > 0.5,
}


@forward_and_inverse
@pytest.mark.parametrize("size", [70, LARGE])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_doubles_and_is_left_alone(name, size, layout):
    x = LAYOUTS[layout](points(size))
    before = x.copy()
    result = getattr(D, name)(x)
    assert (result.shape, result.dtype) == (x.shape, np.float64)
    assert_array_equal(x, before)
    assert_array_equal(result, getattr(D, name)(np.array(x, np.float64, order="C")))
    sample = np.unique(np.linspace(0, size - 1, 70).astype(int))
    assert_array_equal(result.flat[sample], one_by_one(name, x.flat[sample]))


@forward_and_inverse
def test_every_length_up_to_two_batches(name):
    x = points(260)
    expected = one_by_one(name, x)
    for n in range(len(x)):
        # A copy ends where its memory does, so the sanitizers see any read past it.
        assert_array_equal(getattr(D, name)(x[:n].copy()), expected[:n])


@forward_and_inverse
@pytest.mark.parametrize("shape", [(0,), (0, 3), (3, 0)])
def test_empty_arrays_keep_their_shape(name, shape):
    assert getattr(D, name)(np.empty(shape)).shape == shape
    assert getattr(MODEL(**PARAMS | {"beta": np.ones(shape)}), name)(0.5).shape == shape
    assert D.rvs(shape).shape == shape


@forward_and_inverse
def test_masked_points_give_nan(name):
    x = np.ma.masked_array([0.3, 0.5, 0.9], mask=[False, True, False])
    assert_array_equal(getattr(D, name)(x), one_by_one(name, [0.3, np.nan, 0.9]))
    assert x.data.tolist() == [0.3, 0.5, 0.9]


@forward_and_inverse
@pytest.mark.parametrize("n", [1, 33, _PIECE // 5])
def test_parameters_broadcast_against_the_points(name, n):
    x, alphas, betas = points(n), np.array([0.5, 1, 2, 40]), np.array([0.7, 1.7, 9])
    together = MODEL(**PARAMS | {"alpha": alphas[:, None, None], "beta": betas[:, None]})
    result = getattr(together, name)(x)
    assert result.shape == (4, 3, n)
    for i, j in np.ndindex(4, 3):
        alone = MODEL(**PARAMS | {"alpha": alphas[i], "beta": betas[j]})
        assert_array_equal(result[i, j], getattr(alone, name)(x))


def test_random_lifetimes_are_the_quantiles_of_the_generators_uniforms():
    assert_array_equal(D.rvs(LARGE, rng=5), D.ppf(np.random.default_rng(5).random(LARGE)))


def test_nothing_the_size_of_the_input_is_held_but_the_result():
    ld.set_threads(1)
    x = points(8 * _PIECE)
    spread = MODEL(**PARAMS | {"alpha": np.arange(1.0, 9)[:, None]})
    integers = (9 * x).astype(int)
    for call in (
        lambda: D.logpdf(x.reshape(8, -1).T),
        lambda: D.logpdf(integers),
        lambda: D.rvs(x.size),
        lambda: spread.logpdf(x[:_PIECE]),
    ):
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 1.1 * x.nbytes


@forward_and_inverse
def test_the_number_of_threads_changes_nothing(name):
    x = points(5 * _PIECE + 1)
    results = []
    for count in (1, 2, 3, 64):
        ld.set_threads(count)
        results.append(getattr(D, name)(x))
    assert all(np.array_equal(results[0], other) for other in results[1:])


def test_many_python_threads_share_one_distribution():
    shared = MODEL(**PARAMS)
    jobs = [(name, points(n)) for n in (*range(1, 4000, 100), LARGE) for name in ("logpdf", "isf")]

    def run(job):
        name, x = job
        return getattr(shared, name)(x), getattr(shared, name)(float(x[0]))

    with ThreadPoolExecutor(16) as pool:
        for (name, x), (array, scalar) in zip(jobs, pool.map(run, jobs), strict=True):
            assert_array_equal(array, getattr(D, name)(x))
            assert scalar == array[0]


def test_a_thread_with_a_small_stack_is_enough():
    results = []
    usual = threading.stack_size(512 * 1024)
    try:
        thread = threading.Thread(target=lambda: results.append(D.ppf(points(300))))
        thread.start()
    finally:
        threading.stack_size(usual)
    thread.join()
    assert_array_equal(results[0], D.ppf(points(300)))


@pytest.mark.posix
def test_threads_work_in_a_forked_child():
    script = f"""
import os, sys, numpy as np, lifedist as ld
ld.set_threads(2)
d, x = ld.model("weibull")(shape=2, scale=1), np.linspace(0, 9, {LARGE})
before = d.logpdf(x)
if os.fork() == 0:
    os._exit(0 if np.array_equal(d.logpdf(x), before) else 1)
sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_the_work_is_done_even_if_no_thread_can_start(monkeypatch):
    def refuse(self):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    ld.set_threads(3)
    done = []
    threads.run_pieces(done.append, 7)
    assert sorted(done) == list(range(7))


def test_an_error_in_any_piece_reaches_the_caller():
    ld.set_threads(2)
    with pytest.raises(ZeroDivisionError):
        threads.run_pieces(lambda piece: 1 / (piece - 3), 4)


def test_ctrl_c_stops_between_pieces():
    ld.set_threads(1)
    done = []

    def work(piece):
        done.append(piece)
        signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threads.run_pieces(work, 5)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert done == [0]
