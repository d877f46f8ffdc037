"""Lesson 10's hypotheses, against SciPy."""

import numpy as np
import pytest
import scipy.stats

from impulse_nbdev import bayes


@pytest.mark.parametrize("channels", [1, 3])
def test_weighing_is_bayes_rule_with_students_t(channels):
    rng = np.random.default_rng(0)
    hits = bayes.patterns(channels)
    for _ in range(20):
        root = rng.normal(0, 3, (channels, channels + 1))
        covariance, error = root @ root.T, rng.normal(0, 15, channels)
        impulse, priors = rng.uniform(0.001, 0.02, channels), rng.dirichlet(np.ones(len(hits)))
        weights, repairs = [], []
        for hit, prior in zip(hits, priors):
            own = covariance[~hit][:, ~hit]
            bell = 1 if hit.all() else scipy.stats.multivariate_t(shape=own, df=4).pdf(error[~hit])
            weights.append(prior * bell * impulse[hit].prod())
            repairs.append(covariance[:, ~hit] @ np.linalg.solve(own, error[~hit]))
        chances = np.array(weights) / sum(weights)
        cases = bayes.hypotheses(error, covariance)
        ours = bayes.posterior(priors, bayes.likelihoods(cases, impulse, bayes.student_bell))
        expected, hit = bayes.conclude(np.zeros(channels), cases, ours)
        assert np.allclose(expected, chances @ repairs)
        assert np.allclose(hit, chances @ hits)
