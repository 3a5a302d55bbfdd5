"""Calendar years, ramps, endemic starts and outputs."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from support import refused, sir, worst_error

import hpvlib

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
YEARS = np.arange(2025, 2051)
SAMPLES = pd.DataFrame({"beta": np.linspace(0.3, 0.9, 20)})
DECAY = hpvlib.Model(
    {"I": "-rate*I"}, {"k": 0.1, "I0": 1}, ["I"], {"I": "I0"}, {"rate": "2*k"}
)


def endemic(beta, gamma=0.1, mu=0.02):
    S = 1000 * (gamma + mu) / beta
    I = mu * (1000 - S) / (gamma + mu)
    return [S, I, 1000 - S - I]


def test_a_calendar_run_is_the_same_run_later():
    later = hpvlib.simulate(sir(), YEARS, {2030: {"beta": 0.2}}, start=2025)
    now = hpvlib.simulate(sir(), YEARS - 2025, {5: {"beta": 0.2}})
    assert list(later.index) == list(YEARS)
    assert worst_error(later, now) < 1e-9
    assert hpvlib.simulate(sir(), start=2025).index[[0, -1]].tolist() == [2025, 2125]


def test_t_is_the_calendar_time():
    model = DECAY.extend(definitions={"rate": "k*(t - 2025)"})
    run = hpvlib.simulate(model, YEARS[:10], start=2025)
    assert worst_error(run.I, np.exp(-0.05 * np.arange(10) ** 2)) < 1e-6


@pytest.mark.parametrize(
    "arguments",
    [
        {"times": pd.date_range("2025", periods=3)},
        {"times": pd.to_timedelta([0, 1], unit="D")},
        {"times": [datetime.date(2025, 1, 1)]},
        {"changes": {pd.Timestamp("2025"): {"beta": 1}}},
    ],
)
def test_dates_are_refused(arguments):
    with refused("dates"):
        hpvlib.simulate(sir(), **arguments)


def test_ramps_and_steps_mix():
    changes = {1: {"k": 0}, "k": {2: 0.2, 4: 0.6, 5: 0.1}, 7: {"k": 0.3}}
    run = hpvlib.simulate(DECAY, np.arange(9), changes)
    areas = [0, 0.1, 0, 0.3, 0.5, 0.35, 0.1, 0.1, 0.3]
    assert worst_error(run.I, np.exp(-2 * np.cumsum(areas))) < 1e-6
    k = np.array([0.1, 0, 0.2, 0.4, 0.6, 0.1, 0.1, 0.3, 0.3])
    assert run.rate.to_numpy() == pytest.approx(2 * k)
    assert hpvlib.evaluate(DECAY, "k*I", run).to_numpy() == pytest.approx(k * run.I)
    assert hpvlib.evaluate(DECAY, "k", run.loc[3]) == pytest.approx(0.4)
    assert hpvlib.evaluate(DECAY, hpvlib.formula(DECAY, "rate"), run[5:])[8] == 0.6
    assert DECAY.with_initial(**run.iloc[-1]).initial["I"] == run.I[8]


def test_a_ramp_may_reach_beyond_the_run():
    run = hpvlib.simulate(DECAY, [1, 2], {"k": {0: 0, 10: 1}}, start=1)
    assert run.I[2] == pytest.approx(np.exp(-0.3))


def test_a_ramp_can_break_a_sum_of_shares():
    model = hpvlib.Model(
        {"S": "b*(S + I) - m*S - S*I", "I": "S*I - m*I"},
        {"b": 0.1, "m": 0.1},
        ["I"],
        {"S": 0.9, "I": 0.1},
    )
    run = hpvlib.simulate(model, [0, 10], {"b": {0: 0.1, 10: 0.3}})
    assert run[["S", "I"]].iloc[-1].sum() == pytest.approx(np.e)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"k": 0.9}, "step"),
        ({"k": {1: -1}}, "ramp of k"),
        ({"kk": {1: 1}}, "not a parameter"),
        ({"k": {1: 0, 3: 1}, 2: {"k": 1}}, "within its ramp"),
        ({"k": {1: 0, "1": 1}}, "two values"),
    ],
)
def test_changes_that_make_no_sense(changes, words):
    with refused("changes", words):
        hpvlib.simulate(DECAY, changes=changes)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({230: {"k": 1}}, "after the run"),
        ({"k": {200: 0, 300: 1}}, "after the run"),
        ({0: {"I0": 5}}, "only the start"),
    ],
)
def test_a_change_that_does_nothing_is_warned_of(changes, words):
    with pytest.warns(UserWarning, match=words):
        hpvlib.simulate(DECAY, changes=changes)


def test_an_endemic_start_comes_before_any_change():
    run = hpvlib.simulate(sir(), [0, 5], {0: {"beta": 0.1}}, initial="endemic")
    assert run.loc[0, ["S", "I", "R"]].tolist() == pytest.approx(endemic(0.5))
    assert run.I[5] < run.I[0]
    with refused("no endemic state", "R0 is 0.833"):
        hpvlib.simulate(sir().with_values(beta=0.1), initial="endemic")


def test_an_endemic_start_takes_the_rates_at_that_time():
    model = sir().extend(
        drop=["parameters.beta"], definitions={"beta": "0.5 + (t - 2000)/100"}
    )
    run = hpvlib.simulate(model, [2010, 2011], start=2010, initial="endemic")
    assert run.loc[2010, ["S", "I", "R"]].tolist() == pytest.approx(endemic(0.6))


def test_of_two_endemic_states_the_start_chooses():
    model = hpvlib.Model(
        {"I": "-I*(I - 1)*(I - 2)*(I - a)"}, {"a": 3, "I0": 1}, ["I"], {"I": "I0"}
    )
    samples = pd.DataFrame({"I0": [0.1, 1.9, 2.1, 9]})
    runs = hpvlib.ensemble(model, samples, [0], initial="endemic")
    assert runs["I"][0].tolist() == pytest.approx([1, 1, 3, 3])


def test_each_sample_starts_at_its_own_endemic_state():
    runs = hpvlib.ensemble(sir(), SAMPLES, YEARS, start=2025, initial="endemic")
    exact = np.array([endemic(beta) for beta in SAMPLES.beta])
    assert worst_error(runs.values[:, -1], exact) < 1e-6


@pytest.mark.parametrize(
    "text, factor, changes",
    [
        ("1", lambda t: 1, {}),
        ("exp(-(t - 2025)/30)", lambda t: np.exp(-(t - 2025) / 30), {}),
        ("1 + 0.5*sin(6*t)", lambda t: 1 + 0.5 * np.sin(6 * t), {}),
        (
            "piecewise(3, t > 2031 and t < 2031.1, 1)",
            lambda t: 1 + 2 * (2031 < t < 2031.1),
            {},
        ),
        (
            "1 + 50*exp(-((t - 2033)/0.03)^2)",
            lambda t: 1 + 50 * np.exp(-(((t - 2033) / 0.03) ** 2)),
            {},
        ),
        (
            "u",
            lambda t: np.interp(t, [2027, 2033.5], [1, 0.3]),
            {"u": {2027: 1, 2033.5: 0.3}},
        ),
        ("u", lambda t: 1 if t < 2030 else 0.3, {2030: {"u": 0.3}}),
    ],
)
def test_an_ensemble_follows_rates_that_change_in_time(text, factor, changes):
    new = f"({text})*beta*S*I/N"
    model = sir(
        equations={"S": f"mu*N - {new} - mu*S", "I": f"{new} - (gamma + mu)*I"},
        parameters={"u": 1},
    )
    runs = hpvlib.ensemble(model, SAMPLES, YEARS, changes=changes, start=2025)

    def rates(t, y):
        S, I = y.reshape(2, -1)
        new = factor(t) * SAMPLES.beta.to_numpy() * S * I / 1000
        return np.concatenate([20 - new - 0.02 * S, new - 0.12 * I])

    start, accuracy = np.repeat([990, 10], 20), {"rtol": 1e-11, "max_step": 0.03}
    exact = solve_ivp(rates, (2025, 2050), start, "DOP853", YEARS, **accuracy).y[20:]
    assert worst_error(runs["I"], exact) < 1e-6
    incidence = [factor(t) for t in YEARS] * runs["beta*S*I/N"]
    assert worst_error(runs[new], incidence) < 1e-9


@pytest.mark.parametrize(
    "rate", ["piecewise(10, t > k and t < k + 0.1, 0)", "exp(-pi*((t - k)/0.1)^2)*10"]
)
def test_a_pulse_at_a_sampled_time_is_not_missed(rate):
    model = DECAY.extend(definitions={"rate": rate}, parameters={"pi": np.pi})
    runs = hpvlib.ensemble(model, pd.DataFrame({"k": [13.0, 47.3, 81.0]}), [0, 100])
    assert runs["I"][100].tolist() == pytest.approx([np.exp(-1)] * 3)


def test_a_change_wins_over_a_sample_from_its_time_on():
    runs = hpvlib.ensemble(sir(), SAMPLES, [0, 1, 2], changes={1: {"beta": 2}})
    assert runs["beta"].iloc[0].tolist() == [0.3, 2, 2]
    with refused("reduce="):
        hpvlib.ensemble(sir(), SAMPLES, reduce=lambda runs: runs[:, 0])["I"]


@pytest.mark.parametrize("imported", [1, 1e-4])
def test_an_imported_infection_comes_back_from_a_deep_trough(imported):
    equations = {"S": "0*S", "I": "k*(1 <= t < 2) + piecewise(-I, t < 60, I)"}
    model = hpvlib.Model(equations, {"k": imported}, ["I"], {"S": 1e6})
    exactly = pytest.approx(imported * -np.expm1(-1) * np.exp(65 - 58), rel=1e-6)
    assert hpvlib.simulate(model, [0, 125]).I[125] == exactly
    runs = hpvlib.ensemble(model, pd.DataFrame({"k": [imported] * 2}), [0, 125])
    assert runs["I"][125][0] == exactly
