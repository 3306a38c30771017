"""The exact search beside R's lmSubsets and leaps, and beside two heuristics.

    python benchmarks/subsets.py [--quick] [--plot FILE] [table] [heuristics] [scaling]

Whole call against whole call: arrays in, and the table of models out. It needs R with lmSubsets,
leaps and jsonlite, and the Python package abess. It fails if any exact answers disagree.
"""

from __future__ import annotations

import argparse

import numpy as np
from timing import best_time, run_r
from workloads import SEEDS, WORKLOADS, Workload, simulate

import lmsubsets as lms

R_CALLS = {
    "lmSubsets": """
        library(lmSubsets); x <- arrays$X; colnames(x) <- paste0("x", seq_len(ncol(x)))
        run <- best_time(function() (if (by_bic) lmSelect else lmSubsets)(x, arrays$y))
        rss <- if (by_bic) deviance(run$value) else na.omit(run$value$submodel$RSS)
        report(seconds = run$seconds, rss = I(as.numeric(rss)))
    """,
    "leaps": """
        library(leaps); x <- arrays$X; n <- nrow(x)
        run <- best_time(function() regsubsets(x, arrays$y, nvmax = ncol(x), really.big = TRUE))
        rss <- run$value$ress[-1, 1]
        if (by_bic) rss <- rss[which.min(n * log(rss) + log(n) * seq_along(rss))]
        report(seconds = run$seconds, rss = I(rss))
    """,
}


def peer_seconds(peer: str, by_bic: bool, X, y, ours: np.ndarray, limit: float) -> float | None:
    """The peer's time, once its RSS values are checked against ours; None past the limit."""
    # The two seconds pay for starting R, so that a stopped call has run for the whole limit.
    answer = run_r(f"by_bic <- {str(by_bic).upper()}\n{R_CALLS[peer]}", limit + 2, X=X, y=y)
    if answer is None:
        return None
    np.testing.assert_allclose(ours if by_bic else ours[1:], answer["rss"], rtol=1e-8, err_msg=peer)
    return answer["seconds"]


def time_ours(workload: Workload, X, y) -> tuple[float, np.ndarray, int]:
    def call():
        result = workload.solve(X, y)
        return result.submodels, result.nodes

    seconds, (submodels, nodes) = best_time(call)
    return seconds, submodels["rss"].to_numpy(), nodes


def geometric_mean(values) -> float:
    return float(np.exp(np.mean(np.log(values))))


def table(seeds: tuple[int, ...], r_limit: float, leaps_limit: float) -> None:
    print("| Workload | Seed | Ours, ms | Nodes | lmSubsets, s | Ratio | leaps, s |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    means, any_stopped = [], False
    for workload in WORKLOADS:
        ratios = []
        for seed in seeds if workload.shape else seeds[:1]:
            X, y = workload.data(seed)
            ours, rss, nodes = time_ours(workload, X, y)
            cells = [workload.label, str(seed) if workload.shape else "", f"{1e3 * ours:,.1f}"]
            cells += [f"{nodes:,}", "not run", "", "not run"]
            if workload.with_peer:
                theirs = peer_seconds("lmSubsets", workload.by_bic, X, y, rss, r_limit)
                over = "over " * (theirs is None)
                any_stopped |= theirs is None
                ratios.append((theirs or r_limit) / ours)
                cells[4:6] = f"{over}{theirs or r_limit:.3g}", f"{over}{ratios[-1]:,.0f}"
            if X.shape[1] <= 50 and seed == seeds[0]:
                leaps = peer_seconds("leaps", workload.by_bic, X, y, rss, leaps_limit)
                cells[6] = f"over {leaps_limit:g}" if leaps is None else f"{leaps:.3g}"
            print("| " + " | ".join(cells) + " |", flush=True)
        means += [geometric_mean(ratios)] if ratios else []
    print(f"\nGeometric mean of the ratios: {'over ' * any_stopped}{geometric_mean(means):,.0f}\n")


def abess_rss(X, y, sizes: list[int]) -> tuple[float, np.ndarray]:
    """abess's time for a path over these sizes, and the least-squares RSS of each support."""
    from abess.linear import LinearRegression

    seconds, _ = best_time(lambda: LinearRegression(support_size=sizes).fit(X, y), 0.2)
    supports = (LinearRegression(support_size=[k]).fit(X, y).coef_ != 0 for k in sizes)
    designs = (np.column_stack([np.ones(len(y)), X[:, support]]) for support in supports)
    return seconds, np.array(
        [np.sum((y - (q := np.linalg.qr(D)[0]) @ (y @ q)) ** 2) for D in designs]
    )


def heuristics(seeds: tuple[int, ...]) -> None:
    print("| Workload | Cases | Forward misses | By up to | abess misses | By up to | abess, ms |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for workload in WORKLOADS:
        excesses, times = [], []
        for seed in seeds if workload.shape else seeds[:1]:
            X, y = workload.data(seed)
            n, sizes = len(y), np.arange(1, X.shape[1])
            exact = workload.solve(X, y).submodels
            forward = lms.regsubsets(X, y, method="forward").submodels["rss"].to_numpy()[:-1]
            seconds, spliced = abess_rss(X, y, sizes.tolist())
            found = np.array([forward, spliced])
            if workload.by_bic:  # on the scale of the RSS, BIC is rss * n^(size / n)
                found = (found * n ** ((sizes + 1) / n)).min(axis=1, keepdims=True)
                optimum = (exact["rss"] * n ** (exact["size"] / n)).to_numpy()
            else:
                optimum = exact["rss"].to_numpy()[1:-1]
            excesses.append(found / optimum - 1)
            times.append(seconds)
        excess = np.hstack(excesses)
        assert excess.min() > -1e-9, "a heuristic beat the exact search"
        cells = [f"{np.mean(row > 1e-9):.0%} | {max(row.max(), 0):.2%}" for row in excess]
        cells = [workload.label, str(excess.shape[1]), *cells, f"{1e3 * np.mean(times):.0f}"]
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


def scaling(limit: float, path: str) -> None:
    """Time against p, for all sizes on correlated columns. Each method stops at the limit."""
    import matplotlib.pyplot as plt

    workload = Workload("ar", False, None)
    curves: dict[str, dict[int, float]] = {"ours": {}, "lmSubsets": {}, "leaps": {}}
    for p in range(20, 200, 5):
        X, y = simulate(1000, p, 5, 0.8, SEEDS[0])
        curves["ours"][p], rss, _ = time_ours(workload, X, y)
        for peer in ("lmSubsets", "leaps"):
            if p == 20 or curves[peer].get(p - 5, limit) < limit / 3:
                seconds = peer_seconds(peer, False, X, y, rss, limit)
                curves[peer] |= {} if seconds is None else {p: seconds}
        print(
            f"p = {p}:", {name: round(c[p], 4) for name, c in curves.items() if p in c}, flush=True
        )
        if curves["ours"][p] > limit / 3:
            break
    figure, ax = plt.subplots(figsize=(7.5, 4.5), layout="constrained")
    labels = ("lmsubsets", "R's lmSubsets", "R's leaps")
    for curve, label, colour in zip(
        curves.values(), labels, ("#0072B2", "#D55E00", "#6B6B6B"), strict=True
    ):
        ax.semilogy(list(curve), list(curve.values()), "o-", color=colour, label=label)
    ax.set(xlabel="Predictors", ylabel="Seconds")
    ax.set_title("The best subset of every size (n = 1000, AR(0.8) predictors)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["table", "heuristics", "scaling"])
    parser.add_argument("--quick", action="store_true", help="one seed, and stop R after 3 s")
    parser.add_argument("--seeds", type=int, default=len(SEEDS), help="how many to use")
    parser.add_argument("--r-limit", type=float, default=130, help="seconds before R is stopped")
    parser.add_argument("--plot", default="time-against-p.png", help="where to save the plot")
    options = parser.parse_args()
    seeds = SEEDS[: 1 if options.quick else options.seeds]
    lms.lmSubsets(*simulate(50, 10, 1, 0, 0))
    if "table" in options.parts:
        table(seeds, *((3, 1) if options.quick else (options.r_limit, 10)))
    if "heuristics" in options.parts:
        heuristics(seeds)
    if "scaling" in options.parts:
        scaling(1 if options.quick else 10, options.plot)


if __name__ == "__main__":
    main()
