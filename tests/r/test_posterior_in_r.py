import numpy as np

import lifedist as ld
from tests.r.programs import lifedist, rscript


def test_a_stored_posterior_has_the_same_draws_in_a_new_session(rpy2, installed, tmp_path):
    asked = "list(predict(post, times = 1:2), confint(post), ld_forecast(post, 1, ages = 0))"
    store = f"""
        library(lifedist)
        ld_define("own", "1 - exp(-(x/s)^k)")
        post <- ld_posterior(c(1, 2, 3, 6), "own", priors = list(k = c(1, 3)), seed = 7)
        saveRDS(list(post, {asked}), "post.rds")
        plain <- ld_posterior(c(1, 2, 3, 6), "exponential", draws = 1000, seed = 7)
        writeBin(as.vector(as.matrix(plain)), "draws")
    """
    restore = f"""
        library(lifedist)
        stored <- readRDS("post.rds")
        post <- stored[[1]]
        stopifnot(identical({asked}, stored[[2]]))
        stopifnot(identical(sort(ld_draws(post, 4000)$k), sort(as.matrix(post)[, "k"])))
    """
    lifedist("r", "-", feed=store, cwd=tmp_path)
    rscript(restore, cwd=tmp_path, **installed)
    ours = ld.posterior("exponential", [1, 2, 3, 6], draws=1000, rng=7)
    np.testing.assert_array_equal(np.fromfile(tmp_path / "draws"), ours.samples["rate"])
