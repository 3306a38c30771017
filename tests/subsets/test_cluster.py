"""A search on a Dask cluster gives the models that it gives alone."""

import os
import pickle

import numpy as np
import pytest
from brute_force import correlated
from distributed import Client, LocalCluster

import lmsubsets as lms
from lmsubsets._search.engine import cluster


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        Client(local) as client,
    ):
        yield client


@pytest.fixture
def reports(monkeypatch):
    """The reports that come back from jobs, which are kept short so that there are many."""
    received, original = [], cluster.Cluster._receive
    monkeypatch.setattr(cluster, "SHORT_JOB", 0.001)
    monkeypatch.setattr(cluster, "LONG_JOB", 0.005)
    monkeypatch.setattr(
        cluster.Cluster, "_receive", lambda self, report: received.append(original(self, report))
    )
    return received


X, Y = correlated(np.random.default_rng(7), 70, 40, noise=5)


@pytest.mark.parametrize(
    ("function", "arguments", "options"),
    [
        (lms.lmSubsets, (X, Y), {"nbest": 3}),
        (lms.regsubsets, (X, Y), {}),
        (lms.lmSelect, (X, Y), {"delta": 3, "penalty": "AIC"}),
        (lms.lmSelect, (X[:, :30], np.round(np.abs(Y))), {"family": "poisson", "nbest": 4}),
    ],
)
def test_the_same_models_as_alone(client, reports, function, arguments, options):
    alone, shared = (function(*arguments, client=each, **options) for each in (None, client))
    assert len(reports) > 1 and shared.submodels.equals(alone.submodels)
    assert pickle.loads(pickle.dumps(shared)).submodels.equals(alone.submodels)


def test_a_worker_that_is_killed_loses_nothing(client, monkeypatch, reports):
    victim, original = min(client.run(os.getpid).values()), cluster.Cluster._receive

    def receive_and_kill(self, report):
        original(self, report)
        if len(reports) == 3:
            os.kill(victim, 9)

    monkeypatch.setattr(cluster.Cluster, "_receive", receive_and_kill)
    shared = lms.lmSubsets(X, Y, nbest=3, client=client)
    assert len(reports) > 3 and shared.submodels.equals(lms.lmSubsets(X, Y, nbest=3).submodels)


def test_a_client_must_be_one():
    with pytest.raises(lms.InputTypeError, match="Dask Client"):
        lms.lmSelect(X, Y, client="localhost")
