"""The model with ages, and the tables of countries."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from support import ROOT, refused

import hpvlib
from benchmarks.strata import by_hand
from hpvlib.commands.cli import main

TABLES = ROOT / "hpvlib" / "country"
KENYA = (TABLES / "kenya.csv").read_text(encoding="utf-8")
MODEL = hpvlib.load("country")
PROGRAMME = hpvlib.load("country", "programme")
YEARS, SEXES = [2050, 2060, 2070], ["women", "men"]
RESULTS = ROOT / "figures" / "elimination"


def test_it_runs_as_the_rates_written_by_hand_in_numpy_do():
    model = MODEL.with_values(cover=0.6, uptake=0.3)
    y = np.random.default_rng(0).uniform(0, 0.2, len(model.states))
    model = model.with_initial(**dict(zip(model.states, y)))
    ours = hpvlib.simulate(model, [0, 1])[list(model.states)].to_numpy()[-1]
    theirs = solve_ivp(by_hand(model), (0, 1), y, rtol=1e-10, atol=1e-12).y[:, -1]
    assert ours == approx(theirs, rel=1e-5)


def test_protecting_women_alone_scales_r0_by_a_square_root():
    alone = MODEL.with_values(beta=[0.4, 0, 0], bivalent=1)
    assert hpvlib.r0(alone.with_values(cover=0.75)) == approx(hpvlib.r0(alone) / 2)


def test_its_elasticities_are_the_slopes_of_r0():
    model = MODEL.with_values(cover=0.3)
    found = hpvlib.elasticities(model)
    assert found["beta[v16_18]"] == approx(1) and found["beta[five]"] == 0
    for name in "cover", "ratio", "women[20]":
        values = model.values[name] * np.exp([-1e-3, 1e-3])
        down, up = hpvlib.r0(model, pd.DataFrame({name: values}))
        assert found[name] == approx(np.log(up / down) / 2e-3, abs=1e-5)


def test_a_programme_pays_for_each_girl_and_each_screen():
    """Without cancer costs or discounting, and in a population that stands still."""
    model = hpvlib.load("country", "programme").with_values(
        women=2, girls=2, dying=0, cancer_cost=0, ablation=0, discount=0, begin=2030
    )
    both = {2020: {"cover": 0.5, "nine": 1, "uptake": 0.7}}
    result = hpvlib.compare(
        model, {"both": both}, [2020, 2040], {"cost": "cost"}, start=2020
    )
    a_year = 400_000 * (0.5 * (4.5 + 4.5 + 3.09) + 2 * 0.7 * 27)
    assert result.totals.loc["both", "cost"] == approx(10 * a_year)


@cache
def lever_by_hand(boys=0, catch_up=0, catch_up_age=24, waning=0, again=0):
    """Incidence in YEARS, of one type in one activity group.

    Unlike the file, it counts the susceptible, keeps women apart by which screens they
    attend, and gives a catch-up in one day, in the middle of its year.
    """
    value = MODEL.values
    ages, r, efficacy, delay = np.arange(15, 85, 5), 0.2, 0.975, 5
    women, men = (np.array([value[f"{x}[{a}]"] for a in ages]) for x in SEXES)
    mid = ages + 2.5
    active = np.minimum(1, (mid - 13) / 9) * np.exp(-0.04 * np.maximum(mid - 25, 0))
    liking = men * active * np.exp(-(((mid - mid[:, None] - 5) / 7) ** 2) / 2)
    pairs = (women * active / liking.sum(axis=1))[:, None] * liking
    cancer = 0.03 / (1 + np.exp((45 - mid) / 6))
    # Women attend both screens, the first, the second or neither: half attend each.
    sizes = np.array([1 + again, 1 - again, 1 - again, 1 + again]) / 4
    attends = np.zeros((4, 14))
    attends[[0, 1], 4] = attends[[0, 2], 6] = 1

    def arriving(x, first=0):
        return r * np.insert(x[..., :-1], 0, first, axis=-1)

    def rates(t, y, stage):
        s, i, p, immune, v = y[:280].reshape(5, 4, 14)
        free, carrying, safe = y[280:].reshape(3, 14)
        kept = efficacy * np.exp(-waning * delay)
        girl = [0, 0, catch_up * efficacy, 0.5 * kept][stage]
        boy = boys * kept * (stage == 3)
        to_women = 2 * pairs @ carrying / women * s
        to_men = 2 * pairs.T @ (sizes @ (i + p)) / men * free
        cured = 0.6885 * attends * arriving(p) * (stage > 0)
        cleared = 0.93 * i / 1.3 + 0.05 * p
        gains = [
            arriving(s, 1 - girl) - to_women + cleared / 2 + cured + waning * v,
            arriving(i) + to_women - i / 1.3,
            arriving(p) - cured + 0.07 * i / 1.3 - (0.05 + cancer) * p,
            arriving(immune) + cleared / 2 + cancer * p,
            arriving(v, girl) - waning * v,
            arriving(free, 1 - boy) - to_men + carrying / 1.2 + waning * safe,
            arriving(carrying) + to_men - carrying / 1.2,
            arriving(safe, boy) - waning * safe,
        ]
        return np.concatenate(gains, axis=None) - r * y

    y = np.repeat([0.9, 0.1, 0, 0, 0, 0.9, 0.1, 0], [56] * 5 + [14] * 3)
    for stage, span in enumerate(pairwise([1500, 2030, 2030.5, 2035, YEARS[-1]])):
        if stage == 2:
            reached = np.tile(ages < catch_up_age, 4) * catch_up * efficacy * y[:56]
            y[:56] -= reached
            y[224:280] += reached
        run = solve_ivp(
            rates, span, y, args=[stage], rtol=1e-7, atol=1e-10, dense_output=True
        )
        y = run.y[:, -1].copy()
    persistent = np.tensordot(sizes, run.sol(YEARS)[112:168].reshape(4, 14, -1), 1)
    return 1e5 * (cancer * [value[f"standard[{a}]"] for a in ages]) @ persistent


@cache
def lever_in_the_file(**lever):
    model = PROGRAMME.with_values(beta=[2, 0, 0], types=1, ratio=1, **lever)
    model = model.with_values(cover=0.5, uptake=0.5, begin=2030, delay=5)
    return hpvlib.simulate(model, YEARS, start=2015, initial="endemic")["asr"].values


@pytest.mark.parametrize(
    "lever, within",
    [
        ({"boys": 0.7}, 1e-3),
        ({"waning": 0.03}, 1e-3),
        ({"catch_up": 0.6}, 0.02),  # a day against a year
        ({"catch_up": 0.6, "catch_up_age": 39}, 0.02),
        ({"again": 1}, 0.1),  # the file leaves out new precancer in the cured
    ],
)
def test_a_lever_changes_incidence_as_in_a_model_by_hand(lever, within):
    assert lever_in_the_file() == approx(lever_by_hand(), rel=1e-4)
    change = lever_in_the_file(**lever) - lever_in_the_file()
    assert abs(change).max() > 0.1
    assert change == approx(lever_by_hand(**lever) - lever_by_hand(), rel=within)


def test_a_perfect_catch_up_leaves_every_share_a_share():
    model = PROGRAMME.with_values(catch_up=1, catch_up_age=84, bivalent=1, delay=5)
    run = hpvlib.simulate(model, [2027, 2028], start=2015, initial="endemic")
    susceptible = run.filter(regex=r"^S\[v16_18")
    assert susceptible.min(axis=None) > -1e-8
    assert susceptible.loc[2028].filter(like="low").max() < 0.01


@pytest.mark.parametrize(
    "lever, doses",
    [
        ({"boys": 0.5}, 0.5 * 400_000 * 5),  # who are 15 from 2035 to 2040
        ({"catch_up": 0.5}, 0.5 * 400_000 * 15),  # the ages of 10 to 24
        ({"catch_up": 1, "catch_up_age": 26}, 400_000 * 17),
    ],
)
def test_a_lever_pays_for_its_doses(lever, doses):
    """A catch-up misses those who outgrow it before their day: half a year's worth."""
    model = PROGRAMME.with_values(
        women=2, girls=2, dying=0, cancer_cost=0, discount=0, begin=2030, delay=5
    )
    result = hpvlib.compare(
        model, {"on": {2020: lever}}, [2020, 2040], {"cost": "cost"}, start=2020
    )
    doses -= 200_000 * lever.get("catch_up", 0)
    assert result.totals.loc["on", "cost"] == approx(doses * (4.5 + 3.09))


def test_its_diagram_has_a_box_for_the_susceptible_and_no_arrows_for_ageing():
    texts = [text.get_text() for text in hpvlib.plot.flows(MODEL).axes[0].texts]
    assert "susceptible women" in texts and r"$\lambda^{f}_{k,a,g}$" in texts
    assert not any("a-1" in text for text in texts)


@pytest.mark.parametrize("name, rate", [("kenya", 31.3), ("ethiopia", 21.5)])
def test_a_table_gives_the_published_standardised_rate(name, rate):
    """IARC's figure has the ages that we leave out too, which add about 0.4."""
    country = hpvlib.read_country(name)
    weights = [MODEL.values[f"standard[{age}]"] for age in country["incidence"].index]
    assert country["incidence"] @ weights == approx(rate - 0.35, abs=0.2)
    assert set(country.sources) == set(country.figures)


def test_a_table_is_read_as_people_save_it(write, tmp_path):
    table = pd.read_csv(TABLES / "kenya.csv", dtype=str).iloc[::-1]
    table.to_excel(workbook := tmp_path / "south_sudan.xlsx", index=False, startrow=2)
    european = table.assign(value=table["value"].str.replace(".", ","))
    text = european.rename(columns=str.title).to_csv(sep=";", index=False)
    usual = hpvlib.read_country("kenya")
    for path in workbook, write("south_sudan.csv", text.encode("utf-16")):
        country = hpvlib.read_country(path)
        assert country.name == "South Sudan"
        for quantity, value in usual.figures.items():
            assert np.array_equal(country[quantity], value)


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("quantity,at", "what,at", ["no row has the titles"]),
        ("women,20,2617000,\n", "", ["no row for women at 20"]),
        ("women,20,", "women,15,", ["B3", "given twice"]),
        ("women,20,", "women,20-24,", ["B3", "first age of each group"]),
        ("women,20,", "womem,20,", ["A3", 'Did you mean "women"']),
        ("2617000,", "2,617,000", ["C3", "cut in two"]),
        ("2617000", "2.617", ["C3", "not thousands or millions"]),
        ("2617000", "many", ["C3", "not a number"]),
        ("9.1%", "9.1", ["such as 0.25 or 25%"]),
        ("9.1%", "91%", ["not below prevalence_high_risk"]),
        ("cases,,5236", "cases,,52", ["incidence times women"]),
        ("cases,,", "cases,2020,", ["Leave this cell empty"]),
        ("first_dose,2020", "first_dose,20", ["not a year"]),
    ],
)
def test_a_slip_in_a_table_is_refused(write, old, new, words):
    path = write("mine.csv", KENYA.replace(old, new, 1))
    with refused("mine.csv", *words):
        hpvlib.read_country(path)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("-p data gone.csv", "gone.csv"),
        ("-p drawz 5", 'Did you mean "draws"'),
        ("-p draws many", "not a number"),
        ("--parameters values.csv", "Use -p"),
    ],
)
def test_the_command_refuses_before_the_notebook_runs(capsys, arguments, words):
    assert main(["figures", "elimination", *arguments.split()]) == 2
    assert words in capsys.readouterr().err


def test_a_published_range_is_met_to_its_printed_digits():
    def verdict(*values):
        return hpvlib.Ledger().within("a", "", "", ["86.2", "90.1"], values).verdict

    assert verdict(86.16, 88, 90.14) == "reproduced"
    assert verdict(88, 86.1) == verdict(90.2) == "differs"


def test_the_explorer_follows_a_course_to_its_target():
    """I halves each year from 2030, and so is below a tenth 3.32 years later."""
    model = hpvlib.Model({"I": "-k*on*I"}, {"k": np.log(2), "on": 0}, ["I"], {"I": 1})
    course = {"start": 2025, "changes": {2030: {"on": 1}}, "horizon": 20}
    explorer = hpvlib.explore(model, ["k"], level=0.1, **course)
    assert "First below 0.1 in 2034" in explorer.status.value
    explorer.sliders["k"].value = 0.1
    assert "Not below 0.1 by 2045" in explorer.status.value


def test_the_committed_ledger_has_disagreements_and_refutes_nobody():
    claims = pd.read_csv(RESULTS / "claims.csv", index_col="id")
    assert set(claims["verdict"]) == {"reproduced", "differs", "undetermined"}
    assert claims.loc["mamo_91", "verdict"] == "undetermined"


@pytest.mark.parametrize("page", ["README.md", "notebooks/elimination.ipynb"])
@pytest.mark.parametrize("country", ["Kenya", "Ethiopia"])
def test_the_years_that_we_quote_are_the_computed_ones(page, country):
    years = pd.read_csv(RESULTS / "years.csv", index_col=[0, 1])["first year below 4"]
    year, limits = years[country, "nonavalent + screens"].split(" (")
    text = (ROOT / page).read_text(encoding="utf-8").replace("95% limits ", "")
    assert f"{year} in {country} ({limits}" in text
