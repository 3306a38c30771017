import os
import time

import dask
import dask.dataframe as dd
import numpy as np
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_series_equal

import lmsubsets as lms

FORMULA = "y ~ x * g + log(z) + factor(k) + size"


def assert_as_in_memory(accumulated, data):
    found, expected = lms.lm(accumulated), lms.lm(FORMULA, data, weights="w")
    assert_series_equal(found.params, expected.params, rtol=1e-9)
    assert_series_equal(found.bse, expected.bse, rtol=1e-9)


@pytest.mark.parametrize("scheduler", ["synchronous", "threads"])
@pytest.mark.parametrize("partitions", [1, 2, 20])
def test_local_schedulers(data, scheduler, partitions, capsys):
    with dask.config.set(scheduler=scheduler):
        frame = dd.from_pandas(data, npartitions=partitions)
        assert_as_in_memory(lms.accumulate(FORMULA, frame, weights="w", progress=True), data)
    assert f"{partitions}/{partitions}" in capsys.readouterr().err


def test_empty_partitions(data):
    frame = dd.from_pandas(data, npartitions=10)
    accumulated = lms.accumulate(FORMULA, frame[frame.g != "red"], weights="w")
    assert_as_in_memory(accumulated, data[data.g != "red"])


def test_a_cluster_of_two_worker_processes(data, tmp_path, capsys):
    def noting_the_process(partition):
        with open(tmp_path / f"read-by-{os.getpid()}", "a") as log:
            log.write("x")
        # Past the first partition, wait for the other worker, or one might do all the work.
        deadline = time.monotonic() + 20 * (partition.index[0] > 0)
        while len(list(tmp_path.glob("read-by-*"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.02)
        return partition

    frame = dd.from_pandas(data, npartitions=12)
    frame = frame.map_partitions(noting_the_process, meta=frame._meta)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as client,
    ):
        workers = client.run(os.getpid)
        assert all("//127.0.0.1:" in address for address in (cluster.scheduler_address, *workers))
        accumulated = lms.accumulate(FORMULA, frame, weights="w", progress=True)
        reads = {path.name: len(path.read_text()) for path in tmp_path.glob("read-by-*")}
        broken = dd.from_pandas(data.assign(x=np.where(data.index == 299, np.inf, data.x)), 4)
        with pytest.raises(lms.InputError, match="In chunk 4: 'x' is infinite in row 299"):
            lms.accumulate("y ~ x", broken)
    assert set(reads) == {f"read-by-{pid}" for pid in workers.values()}
    assert len(reads) == 2
    assert sum(reads.values()) == 12
    assert "12/12" in capsys.readouterr().err
    assert_as_in_memory(accumulated, data)


def test_rows_dealt_out_anew_in_each_run_are_counted_once(data):
    runs = []

    def shuffled():
        runs.append(len(runs))
        return data.sample(frac=1, random_state=len(runs))

    frame = dd.from_delayed([dask.delayed(shuffled)()], meta=data.head(0))
    assert_as_in_memory(
        lms.accumulate(FORMULA, frame.repartition(npartitions=5), weights="w"), data
    )
    assert len(runs) == 1


@pytest.mark.parametrize("first", [40, 100])
def test_partitions_before_the_first_complete_row(data, first):
    data = data.assign(x=data.x.where(data.index >= first))
    frame = dd.from_pandas(data, npartitions=10)
    assert_as_in_memory(lms.accumulate(FORMULA, frame, weights="w"), data)


def test_the_callers_variables_reach_the_tasks(data):
    shift = 3  # noqa: F841
    accumulated = lms.accumulate("y ~ log(z + shift)", dd.from_pandas(data, npartitions=3))
    assert_series_equal(lms.lm(accumulated).params, lms.lm("y ~ log(z + shift)", data).params)
