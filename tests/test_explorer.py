import shlex

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import INPUTS, PAPERS, refused, sir

import hpvlib
from hpvlib.running import cli, figures


def descendants(widget):
    return [widget, *(found for child in getattr(widget, "children", []) for found in descendants(child))]


@pytest.mark.parametrize("source", [*PAPERS, *sorted(INPUTS.glob("[mn]*/*.toml"))], ids=str)
def test_any_model_can_be_explored(source):
    explorer = hpvlib.explore(hpvlib.load(source))
    before, slider = explorer.image.value, explorer.children[0].children[1]
    [name] = [name for name, each in explorer.sliders.items() if each is slider]
    slider.value = 0.9 * slider.value or 0.5
    assert explorer.model.values[name] == pytest.approx(slider.value, rel=1e-3)
    assert explorer.image.value != before
    assert "infection" in explorer.status.value


def test_the_number_and_the_verdict_follow_a_slider_and_reset():
    explorer = hpvlib.explore(sir())
    picture = explorer.image.value
    assert "R₀ = 4.167: infection persists" in explorer.status.value
    explorer.sliders["beta"].value = 0.06
    assert "R₀ = 0.5000: infection dies out" in explorer.status.value
    explorer.log_axis.value = True
    explorer.reset.click()
    assert (explorer.sliders["beta"].value, explorer.log_axis.value, explorer.image.value) == (0.5, False, picture)


def test_the_few_that_matter_come_first_with_their_meanings():
    explorer = hpvlib.explore(hpvlib.load("mutwiwa_apima_2023"), ["eta", "rho"])
    label, slider = explorer.children[0].children
    assert "η</b> rate of taking up protection" in label.value
    assert isinstance(slider, ipywidgets.FloatLogSlider)
    assert (explorer.sliders["rho"].min, explorer.sliders["rho"].max) == (0, 1)
    [folded] = [child for child in explorer.children if isinstance(child, ipywidgets.Accordion)]
    assert explorer.sliders["mu"] in descendants(folded)
    assert folded.selected_index is None


def test_two_stable_states():
    explorer = hpvlib.explore(hpvlib.load("mutwiwa_apima_2023").with_values(eta=0.5, rho=0.9))
    explorer.sliders["kappa"].value = 14.5
    assert "R₀ = 0.9572: infection depends on the start" in explorer.status.value


def test_a_failure_is_a_message_and_the_next_move_recovers():
    explorer = hpvlib.explore(hpvlib.load("mutwiwa_apima_2023"))
    explorer.sliders["N0"].value = 100
    assert "No run at these values" in explorer.status.value
    assert explorer.image.layout.visibility == "hidden"
    explorer.sliders["N0"].value = 20000
    assert "dies out" in explorer.status.value
    assert explorer.image.layout.visibility == "visible"


def test_thirty_moves_leave_one_image_and_no_figures():
    explorer = hpvlib.explore(sir())
    for value in np.linspace(0.1, 1.4, 30):
        explorer.sliders["beta"].value = value
    assert [widget for widget in descendants(explorer) if isinstance(widget, ipywidgets.Image)] == [explorer.image]
    assert plt.get_fignums() == []


def test_compartments_and_the_log_axis_change_the_picture():
    explorer = hpvlib.explore(sir())
    pictures = {explorer.image.value}
    for switch in (explorer.log_axis, *explorer.compartments.values()):
        switch.value = not switch.value
        pictures.add(explorer.image.value)
    assert len(pictures) == 5


def test_a_reading_keeps_the_values_and_the_command_repeats_them():
    explorer = hpvlib.explore(hpvlib.load("mamo_2025"))
    assert "no R₀" in explorer.status.value
    explorer.sliders["q"].value = 0
    explorer.reading.value = "contact"
    assert "R₀ = 0.3063" in explorer.status.value
    words = shlex.split(explorer.command.value.split('all">')[1].split("<")[0])
    options = cli._parser().parse_args(words[1:])
    assert figures._parameters(options.papers, options) == {"q": 0, "reading": "contact"}


def test_a_broken_explorer_raises_and_a_sound_one_is_a_picture_too():
    with refused("without bound"):
        hpvlib.explore(hpvlib.load(INPUTS / "refused" / "blows_up.toml"))
    assert {"image/png", "application/vnd.jupyter.widget-view+json"} <= set(hpvlib.explore(sir())._repr_mimebundle_())
