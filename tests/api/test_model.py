import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest

import lifedist as ld


def test_an_outer_name_that_clashes_takes_a_suffix():
    model = ld.model("beta(kumaraswamy(beta(weibull)))")
    assert model.param_names == ("a_3", "b_3", "a_2", "b_2", "a", "b", "shape", "scale")


def test_the_repr_tells_of_redundancy():
    assert repr(ld.model("weibull")) == "<Model weibull: shape, scale>"
    assert "2 identifiable, with (b, scale) confounded" in repr(ld.model("lehmann_ii(weibull)"))


def test_parameters_go_by_name_and_are_checked():
    weibull = ld.model("weibull")
    with pytest.raises(TypeError, match="give names"):
        weibull(1, 2)
    with pytest.raises(ld.ParameterError, match='Did you mean "scale"'):
        weibull(shape=1, scal=2)
    with pytest.raises(ld.ParameterError, match=r"shape\[2\] is -1.5"):
        weibull(shape=[1, 2, -1.5], scale=1)


def test_evaluate_gives_nan_for_invalid_parameters():
    values = ld.model("exponential").evaluate("logpdf", 2.0, rate=[0.5, -1, np.inf])
    np.testing.assert_allclose(values, [np.log(0.5) - 1, np.nan, np.nan])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_equal_and_still_knows_its_limits(clone):
    model = ld.model("lomax")
    assert clone(model) == model != ld.model("burr_xii")
    assert hash(clone(model)) == hash(model)
    assert ld.fit(clone(model), ld.datasets.load("kevlar")).limit.model.name == "exponential"


def test_a_pickle_opens_in_a_new_process():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).sf(2.0))"
    stored = pickle.dumps(ld.model("lehmann_ii(exponential)")(b=3, rate=0.5))
    done = subprocess.run(
        [sys.executable, "-c", code], input=stored, capture_output=True, check=True
    )
    assert float(done.stdout) == pytest.approx(np.exp(-3))
