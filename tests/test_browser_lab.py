"""`hpvlib lab`, as a student meets it."""

import os
import shutil
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pandas as pd
import pytest
from browsing import KERNEL, browser, hpvlib_lab, needs_browser
from toys import eventually

from hpvlib.commands.cli import main

# Makes the first cell that holds a text the active one, and brings it into view.
SCROLL_TO = """text => {
    const notebook = jupyterapp.shell.currentWidget.content;
    notebook.activeCellIndex = notebook.widgets.findIndex(
        cell => cell.model.sharedModel.source.includes(text));
    return notebook.scrollToItem(notebook.activeCellIndex, 'center');
}"""
HOLDS = "text => jupyterapp.shell.currentWidget.model.toString().includes(text)"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With no venv activated, and startup files that would hide it if it were."""
    home = tmp_path_factory.mktemp("home")
    for name in (".bashrc", ".profile"):
        (home / name).write_text(f"PATH={os.defpath}\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home))
        patch.setenv("PATH", os.defpath)
        with hpvlib_lab(home) as server:
            patch.undo()
            eventually(lambda: status(server, server["token"]))
            yield server | {"home": home}


def status(server, token):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        return direct.open(f"{server['url']}api/contents?token={token}").status
    except urllib.error.URLError as error:
        return getattr(error, "code", None)


def test_the_lab_listens_on_localhost_and_keeps_its_token(server):
    assert server["hostname"] == "127.0.0.1"
    assert server["root_dir"] == str((server["home"] / "hpv-lab").resolve())
    assert status(server, server["token"]) == 200
    assert status(server, "") == 403


@needs_browser
@pytest.mark.skipif(os.name == "nt", reason="it types for a POSIX shell")
def test_a_first_visit(server):
    labs = Path(server["root_dir"], "labs")
    [opened_for_the_student] = server["home"].glob("runtime/jpserver-*-open.html")
    with browser(1280, 800) as (page, outside):
        page.goto(opened_for_the_student.as_uri())
        page.get_by_role("heading", name="Start here").wait_for()
        page.get_by_role("link", name="Lab 1.").click()
        page.locator(".jp-Notebook").get_by_role("heading", name="Lab 1.").wait_for()
        prompts = page.locator(".jp-CodeCell .jp-InputPrompt")
        prompts.first.wait_for()
        assert set(prompts.all_text_contents()) == {"[ ]:"}

        page.get_by_role("menuitem", name="File").click()
        page.locator(".lm-Menu-itemLabel").get_by_text("New", exact=True).click()
        with page.expect_websocket(lambda socket: "terminals" in socket.url) as opened:
            page.locator(".lm-Menu-itemLabel").get_by_text("Terminal").click()
        opened.value.wait_for_event("framereceived", lambda text: "stdout" in text)
        page.locator(".jp-Terminal").click()
        page.keyboard.type(
            "python -c 'import sys; print(sys.prefix)' > said; "
            "hpvlib new my_model.toml >> said; touch done\n"
        )
        eventually((labs / "done").exists)
        assert (labs / "said").read_text().splitlines()[0] == sys.prefix
        assert (labs / "my_model.ipynb").exists()

        assert page.get_by_text("Jupyter news").count() == 0
        assert outside == []


@needs_browser
def test_what_a_student_types_and_saves_reaches_the_teacher(server, tmp_path):
    lab = Path(server["root_dir"], "labs", "lab1_flows_to_r0.ipynb")
    sentence = "It persists only with five times as many."
    with browser(1280, 800) as (page, _):

        def type_over(old, new, then="Shift+Enter"):
            page.evaluate(SCROLL_TO, old)
            cell = page.locator(".jp-Cell.jp-mod-active")
            cell.get_by_text(old).locator("visible=true").first.dblclick()
            cell.locator(".cm-content").click()
            page.keyboard.press("ControlOrMeta+a")
            page.keyboard.insert_text(new)
            page.keyboard.press(then)

        page.goto(
            f"{server['url']}lab/tree/labs/{lab.name}?reset&token={server['token']}"
        )
        page.wait_for_function(f"{KERNEL} === 'idle'")
        type_over('student("")', 'from hpvlib.labs import student\nstudent("Test Ünë")')
        page.get_by_text("the work of Test Ünë").wait_for()
        type_over("Write your answer here.", sentence)
        # Run now, it would fail, and the kernel would drop the cells that came next.
        type_over("answer = ...", 'check("1.2", 1.14)', then="Escape")
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        page.wait_for_function(HOLDS, arg="Lab 1: 1 of 6 right.")
        page.evaluate(SCROLL_TO, "hpvlib.explore(model, {")
        page.get_by_text("To keep these values").last.wait_for(state="attached")
        assert page.get_by_text("hpvlib figures").count() == 0
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")

    (tmp_path / "class").mkdir()
    shutil.copy(lab, tmp_path / "class")
    table = tmp_path / "marks.csv"
    assert main(["mark", str(tmp_path / "class"), "--out", str(table)]) == 0
    [row] = pd.read_csv(table).to_dict("records")
    assert (row["student"], row["1.2"]) == ("Test Ünë", 1)
    assert sentence in (tmp_path / "marks-teacher.html").read_text(encoding="utf-8")
