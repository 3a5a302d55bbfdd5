"""Strategies, against closed forms and a hand-written system."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from support import refused, sir

import hpvlib

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DECAY = hpvlib.Model({"I": "-k*I"}, {"k": 0.1, "price": 2}, ["I"], {"I": 100})
FASTER = {"as now": {}, "faster": {10: {"k": 0.5}}}
SAMPLES = pd.DataFrame({"k": np.linspace(0.05, 0.2, 41)})


def area(first, rate, length):
    return first * -np.expm1(-rate * length) / rate


@pytest.mark.parametrize("samples", [None, SAMPLES])
def test_totals_are_discounted_to_the_first_time(samples):
    totals = {"ill": "I", "saved": "-price*I", "years": "1"}
    rates = {"ill": 0.03, "saved": 0.05, "years": 0}
    result = hpvlib.compare(
        DECAY, FASTER, [5, 30], totals, discount=rates, samples=samples
    )
    k = 0.1 if samples is None else samples.k.to_numpy()
    for name, sign in ("ill", 1), ("saved", -2):
        r, first = np.log1p(rates[name]), sign * 100 * np.exp(-5 * k)
        faster = area(first, k + r, 5) + area(first * np.exp(-5 * (k + r)), 0.5 + r, 20)
        exact = np.ravel([area(first, k + r, 25), faster])
        assert result.totals[name].to_numpy() == pytest.approx(exact, rel=1e-7)
    assert result.totals.years.to_numpy() == pytest.approx(25)
    assert result.model.states == ("I",)


def test_an_outbreak_between_two_times_is_counted_in_full():
    model = sir().with_values(mu=0, beta=5, gamma=2)
    result = hpvlib.compare(model, {"none": None}, [0, 500], {"cases": "beta*S*I/N"})
    S = result["none"]["S"]
    assert result.totals.cases["none"] == pytest.approx(S[0] - S[500], rel=1e-7)


def test_from_endemic_starts_against_a_hand_written_system():
    samples = pd.DataFrame({"beta": np.linspace(0.3, 0.9, 15)})
    result = hpvlib.compare(
        sir(),
        {"as now": {}, "care": {"gamma": {2025: 0.1, 2030: 0.3}}},
        range(2025, 2051),
        {"cases": "beta*S*I/N"},
        discount=0.03,
        samples=samples,
        start=2020,
        initial="endemic",
    )
    for row, beta in samples.beta[::7].items():

        def rates(t, y, beta=beta):
            new, gamma = beta * y[0] * y[1] / 1000, np.interp(t, [0, 5], [0.1, 0.3])
            return [20 - new - 0.02 * y[0], new - (gamma + 0.02) * y[1], new / 1.03**t]

        S = 120 / beta
        run = solve_ivp(rates, (0, 25), [S, (1000 - S) / 6, 0], rtol=1e-11, atol=1e-12)
        assert result.totals.cases["care", row] == pytest.approx(run.y[2, -1], 1e-6)
        assert result["care"]["I"].loc[row, 2050] == pytest.approx(run.y[1, -1], 1e-6)


def test_differences_are_paired_by_sample():
    strategies = {"as now": {}, "dearer": {0: {"price": 3}}}
    result = hpvlib.compare(
        DECAY, strategies, [0, 10], {"cost": "price + I"}, samples=SAMPLES
    )
    row = result.summary().loc["dearer", "cost"]
    assert row.high - row.low > 100
    assert row.filter(like="difference").tolist() == pytest.approx([10] * 3)
    assert row["median"] == pytest.approx(30 + area(100, 0.125, 10))


def test_a_failed_sample_leaves_every_strategy():
    model = DECAY.extend(equations={"I": "-k*I - price"}, parameters={"price": 0})
    samples = pd.DataFrame({"k": [0, 1, 0.01]}, index=list("abc"))
    strategies = {"as now": {}, "drain": {0: {"price": 1}}}
    with pytest.warns(UserWarning, match='1 of 3 samples failed.*"drain"'):
        result = hpvlib.compare(
            model, strategies, [0, 9], {"ill": "I"}, samples=samples
        )
    assert list(result.failed) == ["b"]
    assert list(result.totals.loc["as now"].index) == ["a", "c"]
    assert list(result["as now"]["I"].index) == ["a", "c"]
    with refused("every sample failed", "below zero"):
        hpvlib.compare(model, strategies, [0, 9], samples=samples.loc[["b"]])


def test_first_below():
    result = hpvlib.compare(DECAY, FASTER, range(21))
    first = result.first_below("I/100", 0.1)
    assert np.isinf(first["as now"])
    assert first["faster"] == np.ceil(10 + (np.log(10) - 1) / 0.5)
    sampled = hpvlib.compare(DECAY, FASTER, range(61), samples=SAMPLES)
    exact = np.ceil(np.log(10) / SAMPLES.k)
    assert sampled.first_below("I", 10)["as now"].tolist() == exact.tolist()


def test_a_field_is_added_up_as_its_mean():
    model = DECAY.extend(
        diffusion={"I": 0.1},
        space={"length": 1, "cells": 10},
        initial={"I": "200*x"},
    )
    result = hpvlib.compare(model, {"as now": {}}, [0, 10], {"ill": "-I"})
    assert result.totals.ill["as now"] == pytest.approx(-area(100, 0.1, 10))


def test_a_process_pool_gives_the_same():
    arguments = DECAY, FASTER | {"ramp": {"k": {1: 0, 5: 1}}}, [0, 20], {"ill": "I"}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pooled = hpvlib.compare(*arguments, samples=SAMPLES, executor=pool)
    assert pooled.totals.equals(hpvlib.compare(*arguments, samples=SAMPLES).totals)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"discount": 3}, "Write 3% as 0.03"),
        ({"discount": {}}, '"ill" has no rate'),
        ({"discount": {"il": 0}}, 'Did you mean "ill"'),
        ({"totals": {"ill": "J"}}, 'total "ill"'),
        ({"strategies": {"more": {"k": 1}}}, 'strategy "more", changes'),
        ({"times": [20]}, "only one"),
        ({"samples": pd.concat([SAMPLES, SAMPLES])}, "reset_index"),
    ],
)
def test_refusals(arguments, words):
    usual = {"strategies": FASTER, "times": [0, 20], "totals": {"ill": "I"}}
    with refused(words):
        hpvlib.compare(DECAY, **usual | arguments)


def test_a_large_model_s_strategies_may_differ_in_every_way():
    """Steps at other times, a ramp, a moved switch, and a stiff rate."""
    model = hpvlib.Model(
        {"I[a]": "-k*level[a]*(t >= begin)*I[a]"},
        {"k": 0.01, "begin": 2},
        ["I"],
        {"I[a]": 1},
        strata={"level": {"indices": ["a"], "levels": list(range(1, 61))}},
    )
    times = np.arange(0.0, 21)
    since = partial(np.clip, a_min=0, a_max=None)
    usual = 0.01 * since(times - 2)
    ramp = 0.001 * np.clip(times - 5, 0, 10) ** 2 + 0.02 * since(times - 15)
    exponents = {
        "as now": ({}, usual),
        "step": ({7.5: {"k": 0.03}}, usual + 0.02 * since(times - 7.5)),
        "ramp": ({"k": {5: 0.01, 15: 0.03}}, usual + ramp),
        "later": ({0: {"begin": 9.25}}, 0.01 * since(times - 9.25)),
        "stiff": ({10: {"k": 1e4}}, usual + (1e4 - 0.01) * since(times - 10)),
    }
    strategies = {name: changes for name, (changes, _) in exponents.items()}
    totals = {"lost": "k*3*(t >= begin)*I[3]"}
    result = hpvlib.compare(model, strategies, times, totals)
    for name, (_, exponent) in exponents.items():
        left = np.exp(-3 * exponent)
        assert result[name]["I[3]"].to_numpy() == pytest.approx(left, rel=1e-6)
        assert result.totals.lost[name] == pytest.approx(1 - left[-1], rel=1e-6)
