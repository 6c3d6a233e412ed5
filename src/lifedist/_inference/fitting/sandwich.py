"""Standard errors for weighted or clustered rows, whose sum of terms is no true likelihood."""

import numpy as np

from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._optimize.problem import Problem
from lifedist._typing import Floats


def robust_covariance(problem: Problem, s: int, point: Floats, covariance: Floats) -> Floats:
    """Of the coordinates of sample `s`, from the inverse of the objective's curvature there.

    It is the sum of squares of the change that each independent unit or cluster makes to the
    estimate, with no small-sample factor.
    """
    coordinates, sample = problem.coordinates, problem.sample_set.samples[s].normalised
    log_theta = coordinates.log_theta(point[None], np.array([s]))
    scores = log_likelihood([sample])(problem.spec).pointwise(coordinates.theta(log_theta)[0])[1]
    size = scores.shape[1]
    to_coordinates = coordinates.pull_back(
        np.eye(size), np.tile(point, (size, 1)), log_theta.repeat(size, axis=0), np.full(size, s)
    )
    if sample.cluster is None:
        # A row of c units holds c independent scores, each a c-th of its own.
        scores = scores / np.sqrt(sample.counts)[:, None]
    else:
        scores = np.array([np.bincount(sample.cluster_index, score) for score in scores.T], float).T
    influence = scores @ (to_coordinates @ covariance)
    return influence.T @ influence
