"""Threads, processes, time limits, progress and Ctrl-C."""

import _thread
import multiprocessing
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from brute_force import correlated, positions

import lmsubsets as lms
from lmsubsets._search import progress
from lmsubsets._search.engine import scheduler, search, worker

STOPPED = "stopped at its time limit"


def problem(kind):
    rng = np.random.default_rng(7)
    n, p, options = {
        "regular": (70, 42, {}),
        "dependent": (70, 38, {}),
        "powers": (90, 24, {}),
        "wide": (25, 400, {"nmax": 4}),
        "wide and deep": (14, 45, {"nmax": 7}),
    }[kind]
    X, y = correlated(rng, n, p, noise=5)
    if kind == "dependent":
        X[:, 3] = X[:, 0] - X[:, 9]
    if kind == "powers":
        X[:, :10] = rng.uniform(1, 3, (n, 1)) ** np.arange(1, 11)
    return X, y, options


KINDS = ["regular", "dependent", "powers", "wide", "wide and deep"]
pytestmark = pytest.mark.filterwarnings("ignore:Some columns are linearly dependent")


@pytest.mark.parametrize("kind", KINDS)
def test_threads_give_the_identical_result(kind, monkeypatch):
    X, y, options = problem(kind)
    opened_by, original = set(), worker.SquaresWorker.open
    monkeypatch.setattr(scheduler, "SLICE", 100_000)
    monkeypatch.setattr(scheduler, "_SECONDS_ALONE", 0)
    alone = lms.lmSubsets(X, y, nbest=3, n_jobs=1, **options).submodels

    def open_and_note(self, *arguments):
        opened_by.add(id(self))
        return original(self, *arguments)

    monkeypatch.setattr(worker.SquaresWorker, "open", open_and_note)
    # On a busy machine, the first thread may do all of a short search.
    for threads in (2, 3, 4) * 10:
        opened_by.clear()
        assert lms.lmSubsets(X, y, nbest=3, n_jobs=threads, **options).submodels.equals(alone)
        if len(opened_by) > 1 and threads > 2:
            return
    pytest.fail("no work was ever shared")


def test_calls_from_threads_and_processes():
    X, y, _ = problem("regular")
    expected = positions(lms.lmSubsets(X, y))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: positions(lms.lmSubsets(X, y)), range(6))) == [expected] * 6
    for method in {"fork", "spawn"} & set(multiprocessing.get_all_start_methods()):
        with multiprocessing.get_context(method).Pool(1) as pool:
            assert positions(pool.apply_async(lms.lmSubsets, (X, y)).get(120)) == expected


def stop_after(monkeypatch, readings):
    """Make `time_limit=1` run out after so many readings of the clock."""
    clock = count()
    monkeypatch.setattr(search, "working_clock", lambda: next(clock) / readings)
    monkeypatch.setattr(search, "_SECONDS_UNDISTURBED", 10)
    monkeypatch.setattr(scheduler, "SLICE", 20_000)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("readings", [0.5, 25])
def test_a_stopped_search_brackets_the_optimum(kind, readings, monkeypatch):
    X, y, options = problem(kind)
    optimum = lms.lmSubsets(X, y, **options).bounds["rss"]
    least = lms.lmSelect(X, y, **options).bic
    stop_after(monkeypatch, readings * (4 if kind == "dependent" else 1))
    for function in (lms.lmSubsets, lms.lmSelect):
        with pytest.warns(lms.LmSubsetsWarning, match=STOPPED):
            result = function(X, y, time_limit=1, n_jobs=1, progress=False, **options)
        bounds = result.bounds.reindex(optimum.index)
        assert not result.optimal and "not proven" in str(result.summary())
        assert (bounds["lower_bound"] <= optimum * (1 + 1e-12)).all()
        assert not (bounds["rss"] < optimum * (1 - 1e-12)).any()
        np.testing.assert_allclose(
            bounds["gap"], 1 - bounds["lower_bound"] / bounds["rss"], atol=1e-12
        )
    assert result.bic - result.gap - 1e-9 <= least <= result.bic + 1e-9
    words = "no model's BIC is better by more than" if result.gap < np.inf else "none yet"
    assert words in str(result.summary())


def forward_rss(X, y):
    left, residual = X - X.mean(axis=0), y - y.mean()
    path, waiting = [residual @ residual], list(range(X.shape[1]))
    while waiting:
        gains = ((residual @ left) ** 2 / (np.sum(left**2, axis=0) + 1e-300))[waiting]
        direction = left[:, waiting.pop(np.argmax(gains))]
        direction = direction / np.linalg.norm(direction)
        left, residual = (
            left - np.outer(direction, direction @ left),
            residual - direction * (direction @ residual),
        )
        path.append(residual @ residual)
    return np.array(path)


@pytest.mark.parametrize("readings", [1, 400])
def test_500_columns_are_at_least_as_good_as_forward_selection(readings, monkeypatch):
    X, y = correlated(np.random.default_rng(0), 600, 500, noise=5)
    stop_after(monkeypatch, readings)
    with pytest.warns(lms.LmSubsetsWarning, match=STOPPED):
        result = lms.lmSubsets(X, y, time_limit=1, progress=False)
    rss = result.submodels["rss"].to_numpy()
    assert (rss <= forward_rss(X, y) * (1 + 1e-9)).all()
    assert lms.deviance(result, size=[30, 300]).to_numpy() == pytest.approx(
        rss[[29, 299]], rel=1e-9
    )


@pytest.fixture
def heeding_ctrl_c():
    """A shell's background job starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("heeding_ctrl_c")
@pytest.mark.parametrize("function", [lms.lmSubsets, lms.lmSelect, lms.regsubsets])
def test_ctrl_c_stops_every_thread_and_keeps_the_models(function, monkeypatch):
    X, y = correlated(np.random.default_rng(0), 200, 150, noise=20)
    before = set(threading.enumerate())
    timer, hire = threading.Timer(0.1, _thread.interrupt_main), scheduler.Crew._hire

    def hire_and_start_the_timer(self):
        hire(self)
        timer.start()

    # Counted from the call, the interrupt could come before the search on a slow machine.
    monkeypatch.setattr(scheduler.Crew, "_hire", hire_and_start_the_timer)
    with pytest.raises(lms.SearchInterrupted, match="sys.last_value.result") as caught:
        function(X, y, n_jobs=2, time_limit=60, progress=False)
    timer.join()
    assert set(threading.enumerate()) <= before and isinstance(caught.value, KeyboardInterrupt)
    result = caught.value.result
    assert not result.optimal and result.submodels["rss"].min() <= forward_rss(X, y)[1]
    if function is not lms.regsubsets:
        assert "interrupted" in str(result.summary()) and (result.bounds["gap"] > 0).any()


def test_progress_shows_the_best(diabetes, capsys):
    lms.lmSelect("Y ~ .", diabetes, progress=True)
    shown = capsys.readouterr().err
    assert "Searched in" in shown and "best BIC 4822.903 at size 6" in shown
    lms.lmSelect("Y ~ .", diabetes)
    assert capsys.readouterr().err == ""


@pytest.mark.filterwarnings(f"ignore:The search {STOPPED}")
def test_memory_does_not_grow_with_the_nodes(monkeypatch):
    X, y = correlated(np.random.default_rng(0), 120, 90, noise=20)
    lms.lmSubsets(X[:, :8], y)
    peaks, nodes = [], []
    for readings in (200, 8000):
        stop_after(monkeypatch, readings)
        tracemalloc.start()
        nodes.append(lms.lmSubsets(X, y, time_limit=1, n_jobs=1, progress=False).nodes)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert nodes[1] > 10 * nodes[0] and peaks[1] < 1.05 * peaks[0]


def test_an_endless_search_says_once_what_would_help(monkeypatch, capsys):
    X, y = correlated(np.random.default_rng(0), 200, 130, noise=20)
    shown, original = count(), progress.SearchBar.show

    def show_and_stop(self, standing):
        original(self, replace(standing, seconds_spent=3.0))
        is_endless = (standing.seconds_left or 0) > 3600
        if (is_endless and next(shown) == 2) or (self.advise and standing.seconds_spent > 30):
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "_SECONDS_BETWEEN", 0)
    monkeypatch.setattr(progress.SearchBar, "show", show_and_stop)
    with pytest.raises(lms.SearchInterrupted):
        lms.lmSubsets(X, y, n_jobs=1, progress=True)
    said = capsys.readouterr().err
    assert said.count("time_limit=") == 1 and "proven gap" in said


@pytest.mark.filterwarnings("ignore::lmsubsets.LmSubsetsWarning")
def test_a_search_stopped_at_once_has_a_model_for_a_perfect_fit_among_dependent_columns():
    for seed in range(12):
        X = np.random.default_rng(seed).normal(size=(80, 20))
        X, y = np.c_[X, X[:, 0] + X[:, 1]], X[:, :7] @ np.arange(1.0, 8)
        best = lms.lmSelect(X, y, time_limit=1e-9)
        assert best.submodels[["size", "rss"]].to_numpy().tolist() == [[8, 0]]


def test_probes_end_once_they_are_the_search_itself(monkeypatch):
    """They get that far while a cluster's workers are still starting."""
    ended = []

    def probe_instead(self):
        forecast = search.Forecast(self.engine, self.board, self.worker)
        ended.append(not all(forecast.advance(lambda: True) for _ in range(300)))
        self.ceilings_due = np.inf

    monkeypatch.setattr(search.Search, "_lower_ceilings", probe_instead)
    lms.lmSubsets(*correlated(np.random.default_rng(7), 70, 24, noise=5), n_jobs=1)
    assert ended == [True]


@pytest.mark.parametrize("kind", ["regular", "dependent", "powers"])
def test_a_probe_proves_no_more_than_is_true(kind, monkeypatch):
    X, y, _ = problem(kind)
    optimum = lms.lmSubsets(X, y, n_jobs=1).submodels["rss"].to_numpy()
    proven = []

    def probe_instead(self):
        forecast = search.Forecast(self.engine, self.board, self.worker)
        while len(forecast.ended) < 12:
            assert forecast.advance(lambda: True)
        # What a probe meets below its limits is on the board.
        met, kept = np.full(len(forecast.bounds), np.inf), search.entries_kept(self.board)
        met[self.board.sizes[kept]] = self.board.rss[kept]
        proven.extend([forecast.root, np.minimum(forecast.bounds, met)])
        self.ceilings_due = np.inf

    monkeypatch.setattr(search.Search, "_lower_ceilings", probe_instead)
    lms.lmSubsets(X, y, n_jobs=1)
    root, probed = (bounds[: len(optimum)] * optimum[0] for bounds in proven[:2])
    assert (probed <= optimum * (1 + 1e-12)).all()
    assert (optimum - probed).sum() < 0.5 * (optimum - root).sum()
