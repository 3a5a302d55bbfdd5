"""What a saved lab holds: a name, answers and written answers. Nothing is run."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hpvlib.errors import ModelError
from hpvlib.labs import EXERCISES
from hpvlib.labs.checks import checked_in
from hpvlib.labs.saved_answers import ANSWER, STUDENT, Data, as_data

ASKED = re.compile(r"\*\*Exercise (\d+\.\d+)\.?\*\*(.*)", re.DOTALL)
UNTOUCHED = re.compile(r'answer = ("?)\.\.\.\1 *(#.*)?\ncheck\("[\d.]+", answer\)\s*')
PLACEHOLDER = "*Write your answer here.*"
LONGEST_NAME = 100  # letters: more than a name and a student number need
DAMAGED = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


class Answer(NamedTuple):
    data: Data
    error: str = ""  # if the cell failed before its check


class Written(NamedTuple):
    question: str
    text: str  # empty if the placeholder is untouched


@dataclass
class SavedLab:
    name: str = ""
    exercises: set[str] = field(default_factory=set)  # those asked or answered
    answers: dict[str, Answer] = field(default_factory=dict)
    written: dict[str, Written] = field(default_factory=dict)
    has_solutions: bool = False
    is_edited: bool = False  # in an exercise's cell

    @property
    def is_untouched(self) -> bool:
        answered = any(each != Answer(None) for each in self.answers.values())
        wrote = any(each.text for each in self.written.values())
        return not (self.name or self.is_edited or answered or wrote)


def lab_of(number: str) -> str:
    """Of an exercise such as 2.3, or of a written answer such as 2.a."""
    return number.partition(".")[0]


def read_lab(path: Path) -> SavedLab:
    """Of two answers to one exercise, the one whose cell ran later counts."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ModelError(f"it can't be read: {error.strerror}.") from None
    if not data.strip():
        raise ModelError("the file is empty.")
    lab = SavedLab()
    try:
        cells = json.loads(data)["cells"]
        for cell in sorted(cells, key=lambda cell: cell.get("execution_count") or 0):
            _read_text(cell, lab)
            if cell["cell_type"] == "code":
                _read_code(cell, lab)
    except DAMAGED:
        raise ModelError("the file is damaged, cut short or not a notebook.") from None
    lab.exercises = {*lab.exercises, *lab.answers} & EXERCISES.keys()
    if not lab.exercises:
        raise ModelError("it holds no exercise of any lab.")
    return lab


def has_solutions(path: Path) -> bool | None:
    """Of any notebook, lab or not; None if its cells can't be read."""
    try:
        return any(map(_is_solution, json.loads(path.read_bytes())["cells"]))
    except (OSError, *DAMAGED):
        return None


def _is_solution(cell: Any) -> bool:
    return "solution" in (cell.get("metadata", {}).get("tags") or [])


def _read_text(cell: Any, lab: SavedLab) -> None:
    """A copy of a cell to write in keeps its number, so the texts are joined."""
    source = _text(cell["source"])
    if asked := ASKED.search(source):
        lab.exercises.add(asked[1])
    ours = cell.get("metadata", {}).get("hpvlib", {})
    if "written" in ours:
        number, question = _text(ours["written"]), _text(ours.get("question", ""))
        earlier = lab.written.get(number, Written("", "")).text
        text = f"{earlier}\n\n{source.replace(PLACEHOLDER, '').strip()}".strip()
        lab.written[number] = Written(question, text)


def _read_code(cell: Any, lab: SavedLab) -> None:
    source = _text(cell["source"])
    checked = checked_in(source)
    lab.exercises.update(checked)
    lab.is_edited |= bool(checked) and not UNTOUCHED.fullmatch(source)
    lab.has_solutions |= _is_solution(cell)
    given: dict[str, Answer] = {}
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if STUDENT in data:
            lab.name = " ".join(_text(data[STUDENT]["name"]).split())[:LONGEST_NAME]
        if ANSWER in data and (number := data[ANSWER]["exercise"]) in EXERCISES:
            given[number] = Answer(as_data(number, data[ANSWER]["answer"]))
        if output.get("output_type") == "error":
            failure = Answer(False, f"{_text(output['ename'])} in:\n{source}")
            given = dict.fromkeys(checked, failure) | given
    lab.answers |= given


def _text(lines: str | list[str]) -> str:
    """JSON can hold half a character, which no file can."""
    return "".join(lines).encode(errors="replace").decode()
