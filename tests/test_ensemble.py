"""Many samples at once: each as accurate as alone, on any executor."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from support import INPUTS, refused, sir, stages, worst_error

import hpvlib

TIMES = np.linspace(0, 40, 41)
SAMPLES = hpvlib.sample(hpvlib.ranges(sir()), 6000)


def exact(N0, beta, gamma, mu):
    def rates(_, y):
        new = beta * y[0] * y[1] / N0
        return [
            mu * N0 - new - mu * y[0],
            new - (gamma + mu) * y[1],
            gamma * y[1] - mu * y[2],
        ]

    return solve_ivp(
        rates,
        (0, 40),
        [0.99 * N0, 0.01 * N0, 0],
        "LSODA",
        TIMES,
        rtol=1e-12,
        atol=1e-30,
    ).y.T


def test_hard_and_stiff_samples_among_ten_thousand_easy_ones():
    samples = hpvlib.sample(hpvlib.ranges(sir()), 10_000)
    hard = {
        17: [1000, 8, 1, 0.02],
        4000: [1000, 3e4, 1e4, 100],
        9000: [1e-3, 0.5, 0.1, 0.02],
    }
    for row, values in hard.items():
        samples.loc[row, ["N0", "beta", "gamma", "mu"]] = values
    runs = hpvlib.ensemble(sir(), samples, TIMES)
    assert (runs.values.shape, runs.states, runs.failed) == (
        (10_000, 41, 3),
        ("S", "I", "R"),
        {},
    )
    for row in [*hard, *range(0, 10_000, 1000), 9999]:
        assert worst_error(runs.values[row], exact(**samples.loc[row])) < 1e-6


@pytest.mark.parametrize(
    "path", sorted(INPUTS.glob("[km]*/*.toml")), ids=lambda path: path.stem
)
def test_times_inside_a_long_step_are_as_accurate_as_its_ends(path):
    """A lone sample has no harder one to keep its steps short."""
    model = hpvlib.load(path)
    times = np.linspace(0, 4 * model.horizon, 201)
    run = hpvlib.ensemble(model, pd.DataFrame([dict(model.values)]), times).values[0]
    assert worst_error(run, hpvlib.simulate(model, times)[list(model.states)]) < 1e-6


def test_failures_are_reported_by_row_and_the_rest_kept():
    model = hpvlib.Model({"I": "a*I^2 - I - c"}, {"a": 0, "c": 0}, ["I"], {"I": 1})
    rows = {
        "fine": [0, 0],
        "explodes": [5, 0],
        "negative": [0, 1],
        "unbounded": [-1, 0],
        "blank": [np.nan, 0],
    }
    runs = hpvlib.ensemble(model, pd.DataFrame(rows, index=["a", "c"]).T, TIMES)
    words = {
        "explodes": "without bound",
        "negative": "below zero",
        "unbounded": "out of bounds",
        "blank": "not finite",
    }
    assert list(runs.failed) == list(words)
    assert all(words[row] in reason for row, reason in runs.failed.items())
    assert np.isnan(runs.values[1:]).all()
    assert worst_error(runs.values[0, :, 0], np.exp(-TIMES)) < 1e-6


@pytest.mark.parametrize(
    "model, name",
    [
        (hpvlib.load("mutwiwa_et_al_2022").with_values(cells=5), "D1"),
        (sir(equations={"R": "1 + sin(t)"}), "beta"),
    ],
    ids=["fields", "time"],
)
def test_fields_and_rates_that_contain_t(model, name):
    runs = hpvlib.ensemble(model, pd.DataFrame({name: [0.1, 0.2]}), TIMES)
    alone = hpvlib.simulate(model.with_values(**{name: 0.2}), TIMES)
    assert runs.values[1] == pytest.approx(alone[list(model.states)].to_numpy())


def test_reduce_keeps_only_what_is_asked():
    peaks = hpvlib.ensemble(
        sir(), SAMPLES, TIMES, reduce=lambda runs: runs[:, :, 1].max(axis=1)
    )
    assert np.array_equal(
        peaks.values, hpvlib.ensemble(sir(), SAMPLES, TIMES).values[:, :, 1].max(axis=1)
    )
    with refused("a row for each sample"):
        hpvlib.ensemble(sir(), SAMPLES[:5], TIMES, reduce=np.max)


def agrees_with_the_serial_run(executor, reduce):
    samples = SAMPLES.copy()
    samples.loc[5000, "beta"] = -1
    serial, spread = (
        hpvlib.ensemble(sir(), samples, TIMES, executor=e, reduce=reduce)
        for e in (None, executor)
    )
    np.testing.assert_allclose(spread.values, serial.values, rtol=1e-12)
    assert spread.failed == serial.failed
    assert list(spread.failed) == [5000]


def test_threads():
    with ThreadPoolExecutor(2) as pool:
        agrees_with_the_serial_run(pool, None)


def test_a_spawned_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        agrees_with_the_serial_run(pool, None)
        agrees_with_the_serial_run(pool, partial(np.max, axis=1))
        with refused("reduce", "def"):
            hpvlib.ensemble(
                sir(), SAMPLES, TIMES, executor=pool, reduce=lambda runs: runs
            )


def test_a_dask_cluster(tmp_path):
    from distributed import Client, LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        agrees_with_the_serial_run(client.get_executor(), None)
        agrees_with_the_serial_run(client.get_executor(), lambda runs: runs[:, -1])


def test_only_long_runs_show_progress(capsys):
    hpvlib.ensemble(sir(), SAMPLES[:2], TIMES)
    assert capsys.readouterr().err == ""
    pauses = iter([3.1])

    def slowly(runs):
        time.sleep(next(pauses, 0))
        return runs

    hpvlib.ensemble(sir(), SAMPLES, TIMES, reduce=slowly)
    assert "/6000" in capsys.readouterr().err


def test_switches_a_rounding_apart_leave_an_empty_state_exact():
    model = hpvlib.Model(
        equations={"A": "k*(t >= 2028) - A", "B": "A*(t > 2028) - B"},
        parameters={"k": 1},
        infected=["B"],
        initial={"A": 0, "B": 0},
    )
    times, k = np.arange(2020.0, 2041), np.array([1.0, 2.0])
    runs = hpvlib.ensemble(model, pd.DataFrame({"k": k}), times, start=2020)
    since = np.maximum(times - 2028, 0)
    exactly = np.outer(k, 1 - (1 + since) * np.exp(-since))
    assert runs["B"].to_numpy() == pytest.approx(exactly, rel=1e-6)


@pytest.mark.parametrize("kinds", [3, 40])
def test_samples_may_move_a_pulse(kinds):
    model = hpvlib.Model(
        {"I": "k*(begin <= t < begin + 0.01)"}, {"k": 1, "begin": 1}, ["I"]
    )
    begins = np.resize(np.linspace(1.5, 30.5, kinds), 80)
    samples = pd.DataFrame({"begin": begins, "k": np.arange(1.0, 81)})
    runs = hpvlib.ensemble(model, samples, TIMES)
    exactly = 0.01 * samples.k.to_numpy()[:, None] * (begins[:, None] + 0.01 < TIMES)
    assert runs["I"].to_numpy() == pytest.approx(exactly, rel=1e-6)


def test_each_sample_of_a_large_model_has_its_own_endemic_start():
    """The last is stiff. At the endemic state, S/N = 1/R0."""
    model, _ = stages(40)
    samples = pd.DataFrame({"beta": [0.5, 1, 2, 1e4], "k": [7.6, 7.6, 3, 1e5]})
    beta, k, mu = samples.beta, samples.k, model.values["mu"]
    r0 = beta / mu * (1 - (k / (k + mu)) ** 38)
    runs = hpvlib.ensemble(model, samples, [0], initial="endemic")
    assert runs["S/N"][0].to_numpy() == pytest.approx(1 / r0.to_numpy(), rel=1e-8)
