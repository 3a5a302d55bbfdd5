"""`fit` is right, against published answers and closed forms, or it is loud."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from support import refused, sir

import hpvlib
from hpvlib import plot

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")

# Boys in bed with influenza, of 763 (BMJ 1978;1:587, as read off its graph for the R
# package outbreaks). The answers below are from scipy and lmfit, apart from hpvlib.
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
FLU = pd.DataFrame({"day": range(1, 15), "I": IN_BED})
SCHOOL = hpvlib.Model(
    {"S": "-beta*kappa*S*I/763", "I": "beta*kappa*S*I/763 - gamma*I"},
    {"beta": 1, "gamma": 0.2, "kappa": 1, "unused": 1},
    ["I"],
    {"S": 762, "I": 1},
    time_unit="day",
)
DECAY = hpvlib.Model({"I": "-k*I"}, {"k": 1, "I0": 50}, ["I"], {"I": "I0"})
SIS = hpvlib.Model(
    {"S": "gamma*I - beta*S*I", "I": "beta*S*I - gamma*I"},
    {"beta": 0.01, "gamma": 1},
    ["I"],
    {"S": 0.99, "I": 0.01},
)
RATES = ["beta", "gamma"]
Z = 1.959964


def rows(quantity, value, **columns):
    table = {"quantity": quantity, "value": np.atleast_1d(value), "time": np.nan}
    return pd.DataFrame(table | columns)


def loud_fit(*arguments, **options):
    """The result, and all that its warnings say."""
    with pytest.warns(UserWarning) as caught:
        result = hpvlib.fit(*arguments, **options)
    return result, " ".join(str(warning.message) for warning in caught)


def test_influenza_with_an_estimated_sd(tmp_path):
    FLU.to_csv(tmp_path / "flu.csv", index=False)
    result = hpvlib.fit(SCHOOL, tmp_path / "flu.csv", RATES)
    expected = [[1.669226, 1.615766, 1.724938], [0.443450, 0.411757, 0.478913]]
    assert result.estimates.to_numpy() == approx(np.array(expected), rel=1e-5)
    table = result.residuals
    assert ((table["value"] - table["fitted"]) ** 2).sum() == approx(4121.941)
    assert table["sd"].to_numpy() == approx(np.sqrt(4121.941 / 14))
    assert result.unidentified == []


def test_influenza_as_counts_is_overdispersed():
    result, said = loud_fit(SCHOOL, FLU, RATES, noise="poisson")
    value, low, high = result.estimates.to_numpy().T
    assert value == approx([1.689435, 0.476117], rel=1e-5)
    pure = np.array([1.719654 - 1.659748, 0.498071 - 0.455106])
    wider = np.sqrt(5.2 * stats.f.ppf(0.95, 1, 12)) / Z
    assert high - low == approx(wider * pure, rel=0.01)
    assert "dispersion is 5.2" in said and "by far" not in said
    assert 2 * Z * result.draws(60).std().to_numpy() == approx(high - low, rel=0.25)


@pytest.mark.parametrize("beta, gamma", [(0.01, 5), (0, 0), (40, 0.001)])
def test_influenza_from_a_poor_start(beta, gamma):
    result = hpvlib.fit(SCHOOL.with_values(beta=beta, gamma=gamma), FLU, RATES)
    assert result.model.values["beta"] == approx(1.669226, rel=1e-5)


def test_a_product_is_unidentified_and_its_limits_are_open():
    result, said = loud_fit(SCHOOL, FLU, [*RATES, "kappa", "unused"])
    assert result.unidentified == [("beta", "kappa"), ("unused",)]
    assert "can't tell beta and kappa apart" in said and "nothing about unused" in said
    limits = result.estimates[["low", "high"]]
    assert list(limits.loc["beta"]) == list(limits.loc["unused"]) == [0, np.inf]
    assert list(limits.loc["gamma"]) == approx([0.411757, 0.478913], rel=1e-5)
    with refused("don't fix beta, kappa", "beforehand"):
        result.draws(1)


def test_what_is_known_beforehand_settles_a_product():
    known = rows("kappa", 2.0, sd=0.1, noise="lognormal")
    data = pd.concat([rows("I", IN_BED, time=FLU["day"]), known])
    result = hpvlib.fit(SCHOOL, data, [*RATES, "kappa"])
    assert result.model.values["beta"] == approx(1.669226 / 2, rel=1e-5)
    expected = 2 * np.exp([0, -0.1 * Z, 0.1 * Z])
    assert list(result.estimates.loc["kappa"]) == approx(expected, rel=1e-4)
    assert np.log(result.draws(40)["kappa"]).std() == approx(0.1, rel=0.3)


def test_lognormal_decay_is_a_regression_on_logs():
    t = np.arange(1.0, 21)
    values = 80 * np.exp(-0.3 * t + np.random.default_rng(1).normal(0, 0.2, 20))
    slope, intercept = np.polyfit(t, np.log(values), 1)
    squares = np.sum((np.log(values) - intercept - slope * t) ** 2)
    reach = np.sqrt(
        squares * stats.f.ppf(0.95, 1, 18) / 18 / np.sum((t - t.mean()) ** 2)
    )
    data = rows("I", values, time=t)
    found = hpvlib.fit(DECAY, data, ["k", "I0"], noise="lognormal").estimates
    assert list(found.loc["k"]) == approx(-slope + np.array([0, -reach, reach]), 1e-5)
    assert found.loc["I0", "value"] == approx(np.exp(intercept), rel=1e-5)


def test_totals_in_calendar_years_across_a_change():
    years = np.arange(2020.0, 2026)
    exposure = np.where(years < 2023, 0.3 * (years - 2020), 0.9 + (years - 2023))
    cases = -np.diff(50 * np.exp(-exposure))
    data = rows("k*I", cases, since=years[:-1], time=years[1:], sd=1)
    run = {"start": 2020, "changes": {2023: {"k": 1}}}
    result = hpvlib.fit(DECAY.with_values(I0=9), data, ["k", "I0"], **run)
    assert dict(result.model.values) == approx({"k": 0.3, "I0": 50}, rel=1e-5)


def test_counts_of_zero_are_data():
    data = rows("I", [4, 1, 0, 0], time=[1, 2, 3, 4], noise="poisson")
    expected = 5 / np.exp(-np.arange(1, 5)).sum()
    assert hpvlib.fit(DECAY, data, "I0").model.values["I0"] == approx(expected, 1e-5)


def test_an_endemic_target_from_below_the_threshold():
    """I = 1 − γ/β, so the limits are those of I, turned about."""
    result = hpvlib.fit(SIS, rows("I", 0.2, sd=0.02), "beta")
    expected = 1 / (0.8 + 0.02 * Z * np.array([0, 1, -1]))
    assert list(result.estimates.loc["beta"]) == approx(expected, rel=1e-5)


def test_a_run_from_the_endemic_state():
    """Once β is 0, I falls from 1 − γ/β at the rate γ."""
    t = np.array([0.0, 1, 2, 3])
    data = rows("I", 0.25 * np.exp(-0.6 * (t - 1).clip(0)), time=t, sd=0.01)
    run = {"initial": "endemic", "changes": {1: {"beta": 0}}}
    result = hpvlib.fit(SIS, data, RATES, **run)
    assert dict(result.model.values) == approx({"beta": 0.8, "gamma": 0.6}, rel=1e-5)


@pytest.mark.parametrize(
    "paper, quantity, value, free",
    [
        ("goshu_abebe_2022", "I_v/N", 0.02, "beta"),
        ("malia_et_al_2022", "I/(S + S_a + I + I_a + V + V_a + T)", 0.003, "beta1"),
    ],
)
def test_from_a_papers_own_values(paper, quantity, value, free):
    model = hpvlib.load(paper)
    assert hpvlib.r0(model) < 1
    fitted = hpvlib.fit(model, rows(quantity, value, sd=value / 10), free).model
    end = hpvlib.simulate(fitted, [0, 20_000]).iloc[-1]
    assert hpvlib.evaluate(fitted, quantity, end) == approx(value, rel=1e-4)


@pytest.mark.parametrize("sd", [0.01, np.nan])
def test_a_target_out_of_reach(sd):
    model = SIS.extend(parameters={"beta": {"value": 0.5, "bounds": [0, 1.25]}})
    result, said = loud_fit(model, rows("I", 0.6, sd=sd), "beta")
    assert result.model.values["beta"] == approx(1.25)
    assert "by far" in said and "gives 0.2" in said and "its bound, 1.25" in said


def test_a_target_that_no_rate_is_high_enough_for():
    assert "by far" in loud_fit(SIS, rows("I", 20, sd=1), "beta")[1]


def test_a_search_that_stalls_at_the_threshold_is_refused():
    with refused("still improving"):
        hpvlib.fit(SIS, rows("I", -0.02, sd=0.01), "beta")


def test_a_free_period_is_found_among_its_dips():
    model = hpvlib.Model(
        {"I": "a*cos(6.283185307*t/P)"}, {"a": 0.1, "P": 3}, ["I"], {"I": 1}
    )
    t = np.arange(0.5, 20, 0.5)
    values = 1 + 0.3 * 4 / (2 * np.pi) * np.sin(2 * np.pi * t / 4)
    found = hpvlib.fit(model, rows("I", values, time=t, sd=0.01), ["a", "P"]).model
    assert dict(found.values) == approx({"a": 0.3, "P": 4}, rel=1e-4)


def test_a_tiny_rate_from_a_start_of_zero():
    equations = {"S": "-k*S*I", "I": "k*S*I - 0.1*I"}
    model = hpvlib.Model(equations, {"k": 0}, ["I"], {"S": 1.4e9, "I": 100})
    run = hpvlib.simulate(model.with_values(k=2e-10), range(10, 150, 10))
    found = hpvlib.fit(model, run[["I"]], "k").model
    assert found.values["k"] * 1e10 == approx(2, rel=1e-4)


def test_a_run_with_changes_serves_as_data():
    changes = {2: {"k": 0}}
    run = hpvlib.simulate(DECAY, [1, 2, 3], changes).assign(k=[1, 0, 0])
    start = DECAY.with_values(I0=9)
    result = hpvlib.fit(start, run, "I0", changes=changes, noise="lognormal")
    assert result.model.values["I0"] == approx(50, rel=1e-5)
    assert "k" not in set(result.residuals["quantity"])


def test_a_rate_that_ends_at_zero_has_one_limit():
    result, said = loud_fit(DECAY, rows("k", -0.1, sd=0.1), "k")
    assert "k ends at its bound, 0" in said
    expected = [0, 0, 0.1 * (np.sqrt(1 + Z**2) - 1)]
    assert list(result.estimates.loc["k"]) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("bounds, value", [([0, 5], 3e-7), ([-5, 5], -2)])
def test_a_value_far_below_the_start(bounds, value):
    model = DECAY.extend(parameters={"k": {"value": 1, "bounds": bounds}})
    found = hpvlib.fit(model, rows("k", value, sd=abs(value) / 10), "k").estimates
    expected = value + abs(value) / 10 * np.array([0, -Z, Z])
    assert list(found.loc["k"]) == approx(expected, rel=1e-4)


def test_one_figure_without_an_sd_sets_no_limits():
    result = hpvlib.fit(SIS, rows("I", 0.2), "beta")
    with pytest.warns(UserWarning, match="limits are open"):
        assert list(result.estimates.loc["beta"]) == approx([1.25, 0, np.inf])
    with refused("Give them an sd"):
        result.draws(5)


def test_doubts_about_the_noise():
    result, said = loud_fit(DECAY, rows("k", [4, 5, 6], sd=0.1), "k")
    assert "more than their sd" in said
    expected = stats.t.interval(0.95, 2, 5, 1 / np.sqrt(3))
    assert list(result.estimates.loc["k"]) == approx([5, *expected], rel=1e-4)
    unlike = rows(["k", "k", "I0", "I0"], [1, 1.1, 900, 950])
    with refused("share one estimated sd", "lognormal"):
        hpvlib.fit(DECAY, unlike, ["k", "I0"])


def test_refusals():
    with refused("changing unused changes nothing"):
        hpvlib.fit(SCHOOL, FLU, "unused")
    with refused("changes nothing", "far off"):  # all is over before the first day
        hpvlib.fit(SCHOOL.with_values(beta=1e6, gamma=1e6), FLU, RATES)
    with refused("no values of N0", "endemic"):
        hpvlib.fit(sir().with_values(beta=0.01), rows("I", 5), "N0")
    with refused("free", 'Did you mean "beta"'):
        hpvlib.fit(SCHOOL, FLU, "betta")
    with refused("beta is given twice"):
        hpvlib.fit(SCHOOL, FLU, ["beta", "β"])
    with refused("row", "t = 1 lies before the run"):
        hpvlib.fit(SCHOOL, FLU, RATES, start=3)
    with refused("calendar year", "start=2020"):
        hpvlib.fit(DECAY, rows("I", [2, 1], time=[2020, 2021]), "k")
    with refused("no steady value"):
        hpvlib.fit(sir(equations={"C": "gamma*I"}), rows("C", 5), "beta")
    with refused("no steady value", "contain t"):
        hpvlib.fit(sir(equations={"R": "I*(1 + sin(t)) - R"}), rows("I", 5), "beta")
    with refused("changes= has no effect"):
        hpvlib.fit(SIS, rows("I", 0.2), "beta", changes={1: {"gamma": 2}})


@pytest.mark.parametrize(
    "noise, clump", [("normal", 1), ("poisson", 1), ("poisson", 6)]
)
def test_the_limits_hold_the_truth_about_95_times_in_100(noise, clump):
    """Limits by χ² alone would hold far fewer, of normal rows and of clumps."""
    random, held = np.random.default_rng(0), 0
    for _ in range(100):
        data = rows("I0", clump * random.poisson(200 / clump, 3))
        with warnings.catch_warnings(action="ignore"):  # of the dispersion
            _, low, high = hpvlib.fit(DECAY, data, "I0", noise=noise).estimates.iloc[0]
        held += low < 200 < high
    assert held >= 89  # 99.5% of Binomial(100, 0.95)


def test_draws_spread_as_a_mean_does_and_serve_as_samples():
    values = np.array([1.0, 1.3, 0.8, 1.1])
    result = hpvlib.fit(DECAY, rows("k", values), "k")
    draws = result.draws(400)
    assert draws["k"].mean() == approx(values.mean(), rel=0.02)
    reach = stats.t.ppf(0.975, 3) * values.std(ddof=1) / 2
    assert Z * draws["k"].std() == approx(reach, rel=0.1)
    assert draws.attrs["around"] == {"k": [approx(values.mean()), 1]}
    assert not draws.head(3).equals(result.draws(3, seed=1))
    assert hpvlib.ensemble(result.model, draws.head(3), [0, 1]).failed == {}


def test_draws_are_the_same_in_another_process():
    data = pd.concat([rows("I", 0.2, sd=0.02), rows("I", 0.013, time=1, sd=0.001)])
    result = hpvlib.fit(SIS, data, "beta")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert result.draws(12, executor=pool).equals(result.draws(12))


def test_the_plot_shows_each_kind_of_row():
    t = np.arange(1.0, 5)
    left = 50 * np.exp(-0.5 * t)
    totals = rows("k*I", -np.diff(left), since=t[:-1], time=t[1:], sd=1)
    data = pd.concat([rows("I", left, time=t, sd=1), totals, rows("k", 0.5, sd=0.1)])
    curve, periods, known = plot.fit(hpvlib.fit(DECAY, data, "k")).axes
    times, fitted = curve.lines[0].get_data()
    assert fitted == approx(50 * np.exp(-0.5 * times), rel=1e-4)
    first = periods.collections[0].get_segments()[0]
    assert first.ravel() == approx([1, left[0] - left[1], 2, left[0] - left[1]], 1e-4)
    assert known.get_yticklabels()[0].get_text() == "k\n0.5, fitted 0.5"


def test_draws_that_run_away_are_refused():
    """The share k/(1 + k) can't pass 1, and some redrawn values do."""
    model = hpvlib.Model({"I": "-k*I"}, {"k": 1}, ["I"], {"I": 1})
    data = pd.DataFrame({"quantity": ["k/(1 + k)"], "value": [0.8], "sd": [0.15]})
    with refused("k runs off", "bounds"):
        hpvlib.fit(model, data, ["k"]).draws(40)
    bounded = model.extend(parameters={"k": {"value": 1, "bounds": [0, 50]}})
    assert hpvlib.fit(bounded, data, ["k"]).draws(40).k.max() == approx(50, rel=1e-3)


def test_a_parameter_that_runs_off_is_named_and_keeps_its_lower_limit():
    """1 − 1/x can't reach 1.2, and the deviance is ((0.2 + 1/x)/0.1)² from 4 up."""
    model = DECAY.extend(parameters={"x": 2})
    data = pd.DataFrame({"quantity": ["1 - 1/x"], "value": [1.2], "sd": [0.1]})
    with pytest.warns(UserWarning, match=r"x ran off .* is 1\.2, .* gives 1"):
        found = hpvlib.fit(model, data, ["x"])
    low = 1 / (0.1 * np.sqrt(4 + 3.8415) - 0.2)
    assert found.estimates.loc["x", "low"] == approx(low, rel=1e-3)
