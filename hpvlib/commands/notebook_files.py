"""Notebook files: reading, writing, the students' copy, and outputs fit to keep."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

SOLUTION = "solution"  # the tag of the cells that a student's copy leaves out
INJECTED = "injected-parameters"  # the tag of papermill's cell, and the id we give it
NOTEBOOK_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
# "jupyter" says which cells are collapsed, and "hpvlib" which question a cell answers.
KEPT_CELL_METADATA = ("tags", "jupyter", "hpvlib")
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def read_notebook(path: Path) -> NotebookNode:
    return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)


def notebook_bytes(notebook: NotebookNode) -> bytes:
    return (nbformat.writes(notebook) + "\n").encode()


def without_solutions(path: Path) -> NotebookNode:
    notebook = read_notebook(path)
    notebook.cells = [cell for cell in notebook.cells if SOLUTION not in _tags(cell)]
    return notebook


def mark_as_not_run(notebook: NotebookNode, keep_outputs: bool) -> None:
    """A number beside a cell would say that a new kernel knows what it defines."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            if not keep_outputs:
                cell.outputs = []
            for numbered in [cell, *cell.outputs]:
                if "execution_count" in numbered:
                    numbered.execution_count = None


def make_reproducible(notebook: NotebookNode) -> None:
    """Drop from an executed notebook all that differs from run to run."""
    notebook.metadata = nbformat.from_dict(NOTEBOOK_METADATA)
    for cell in notebook.cells:
        for key, value in list(cell.metadata.items()):
            if key not in KEPT_CELL_METADATA or not value:
                del cell.metadata[key]
        if INJECTED in _tags(cell):
            cell.id = INJECTED
        if cell.cell_type == "code":
            outputs = [each for each in cell.outputs if not _is_font_notice(each)]
            for output in outputs:
                _drop_widget_view(output)
            cell.outputs = _join_streams(outputs)


def forget_output_dir(notebook: NotebookNode) -> None:
    """In papermill's cell it names a scratch folder, which differs from run to run."""
    for cell in notebook.cells:
        if INJECTED in _tags(cell):
            cell.source = re.sub(
                r"(?m)^output_dir = .*", 'output_dir = ""', cell.source
            )


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _is_font_notice(output: NotebookNode) -> bool:
    """Matplotlib's notice on a new machine."""
    return output.get("name") == "stderr" and "font cache" in output.text


def _drop_widget_view(output: NotebookNode) -> None:
    """Without a kernel a widget shows only an error. Its still picture stays."""
    view = output.get("data", {}).pop(WIDGET_VIEW, None)
    if view and "image/png" in output.data:
        alt = output.data["text/plain"]
        output.metadata = nbformat.from_dict({"image/png": {"alt": alt}})


def _join_streams(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Printed text arrives in pieces, whose lengths depend on timing."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and "name" in output and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
