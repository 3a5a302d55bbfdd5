"""`hpvlib lab`: copy the notebooks to a folder, and open JupyterLab there."""

import importlib.metadata
import os
import re
import shutil
import sys
import tomllib
from pathlib import Path

from hpvlib.commands.mark_reading import has_solutions
from hpvlib.commands.notebook_files import (
    mark_as_not_run,
    notebook_bytes,
    read_notebook,
    without_solutions,
)
from hpvlib.commands.publishing import nearest_folder
from hpvlib.commands.terminal import DONE
from hpvlib.files import catalogue
from hpvlib.notebook.contents import write_whole

DEFAULT_FOLDER = "hpv-lab"
LABS = "labs"
# Among the labs, since JupyterLab's file list and its terminals follow the open page.
START_PAGE = Path(LABS, "START_HERE.md")
START_TEMPLATE = Path(__file__).with_name("lab_start.md")
COPIED_SUFFIXES = (".ipynb", ".toml", ".csv")
# The copy has no figures/ beside it, so a link into that folder would lead nowhere.
LINK_TO_FIGURES = re.compile(rb"\[([^][]+)\]\(\.\./figures/[^)]+\)")


def lab(folder: Path, solutions: bool, copy_only: bool) -> int:
    nearest_folder(folder, mend="Name a folder.")
    if own := _folder_already_made(folder):
        print(f"You are in the lab folder {own}, so no second one is made.")
        folder = own
    nearest_folder(folder / LABS, mend="Rename it, or name another folder.")
    copied, kept = 0, []
    for name in [*_copied_names(), START_PAGE]:
        target = folder / name
        if os.path.lexists(target):
            kept.append(target.name)
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            write_whole(target, _contents_of(name, solutions))
            copied += 1
    print(f"Copied {copied} {'file' if copied == 1 else 'files'} to {folder}.")
    if kept:
        print(
            f"Left as they were: {', '.join(kept)}. "
            "For a fresh copy of one, rename it and run this again."
        )
    print(*_about_solutions(folder, wanted=solutions), sep="\n")
    if not copy_only:
        open_jupyterlab(folder, START_PAGE)
    return DONE


def is_lab_folder(folder: Path) -> bool:
    """Whether this command made it, in any version. Some files may be gone since."""
    if folder.name == "notebooks" and (folder.parent / "hpvlib").is_dir():
        return False  # the originals, in a clone
    if folder == catalogue.NOTEBOOKS:
        return False
    levels = {name.parent for name in _copied_names() if os.path.lexists(folder / name)}
    has_labs = Path(LABS) in levels
    return has_labs and (Path() in levels or folder.name == DEFAULT_FOLDER)


def _folder_already_made(asked: Path) -> Path | None:
    """The lab folder that we are in, unless `asked` clearly means another."""
    here = Path.cwd()
    own = next(filter(is_lab_folder, [here, *here.parents]), None)
    if own is None or is_lab_folder(asked.resolve()):
        return None
    is_its_name = str(asked) in (DEFAULT_FOLDER, own.name)
    return own if is_its_name or asked.resolve() == own / LABS else None


def _copied_names() -> list[Path]:
    """Relative to the notebooks' folder, and to a lab folder."""
    paths = [*catalogue.NOTEBOOKS.glob("*.*"), *catalogue.NOTEBOOKS.glob("labs/*.*")]
    copied = (path for path in paths if path.suffix in COPIED_SUFFIXES)
    return sorted(path.relative_to(catalogue.NOTEBOOKS) for path in copied)


def _contents_of(name: Path, solutions: bool) -> bytes:
    if name == START_PAGE:
        return _start_page().encode()
    source = catalogue.NOTEBOOKS / name
    if source.suffix == ".ipynb" and not solutions:
        notebook = without_solutions(source)
        # A paper's notebook is for reading, so it keeps its figures.
        mark_as_not_run(notebook, keep_outputs=source not in catalogue.labs())
        data = notebook_bytes(notebook)
    else:
        data = source.read_bytes()
    return LINK_TO_FIGURES.sub(rb"\1, which `hpvlib figures` writes,", data)


def _start_page() -> str:
    labs = [f"- {_link(path, path.name)}" for path in catalogue.labs()]
    papers = [_paper_line(name) for name in catalogue.notebook_names()]
    return START_TEMPLATE.read_text(encoding="utf-8").format(
        labs="\n".join(labs), papers="\n".join(papers)
    )


def _paper_line(name: str) -> str:
    """A paper's model file has its authors and year in its title, before the colon."""
    link = _link(catalogue.NOTEBOOKS / f"{name}.ipynb", f"../{name}.ipynb")
    if name not in catalogue.papers():
        return f"- {link}"
    text = (catalogue.PAPERS / f"{name}.toml").read_text(encoding="utf-8")
    authors, _, _ = tomllib.loads(text)["title"].partition(":")
    return f"- {authors}: {link}"


def _link(notebook: Path, target: str) -> str:
    title = read_notebook(notebook).cells[0].source.splitlines()[0].lstrip("# ")
    return f"[{title}]({target})"


def _about_solutions(folder: Path, wanted: bool) -> list[str]:
    """What the labs in `folder` hold, whoever put them there and by whatever name."""
    lab_names = {path.name for path in catalogue.labs()}
    solved, unsolved, unreadable = [], [], []
    for path in sorted((folder / LABS).glob("*.ipynb")):
        if (is_solved := has_solutions(path)) is None:
            unreadable.append(path.name)
        elif is_solved:
            solved.append(path.name)
        elif path.name in lab_names:
            unsolved.append(path.name)

    if solved and unsolved:
        lines = [f"Solutions are in {', '.join(solved)}, and not in the other labs."]
    else:
        lines = [f"The labs there are {'with' if solved else 'without'} solutions."]
    if unreadable:
        lines.append(f"That leaves out what can't be read: {', '.join(unreadable)}.")
    if wanted and unsolved:
        lines.append("For a copy with all the solutions, name a new folder.")
    if solved and not wanted:
        lines.append("For a copy to hand out to students, name a new folder.")
    return lines


# JupyterLab for a class: offline, on the start page, and with this install's tools

# Its overrides.json turns off the question about news, and shows Markdown as a page.
SETTINGS = Path(__file__).with_name("lab_settings")
# Nothing in JupyterLab should wait for the internet.
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


def open_jupyterlab(folder: Path, start_page: Path) -> None:
    """Serve `folder` until stopped. `start_page` is relative to it."""
    folder = folder.resolve()
    # This Python's kernel, not one that the user installed earlier.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PATH"] = os.pathsep.join([*_own_programs(), *os.get_exec_path()])
    os.environ["BASH_SILENCE_DEPRECATION_WARNING"] = "1"  # macOS advertises zsh
    from jupyterlab.labapp import LabApp

    arguments = [
        "--ip=127.0.0.1",
        f"--ServerApp.root_dir={folder}",
        f"--ServerApp.terminado_settings=shell_command={_plain_shell()}",
        f"--LabApp.default_url=/lab/tree/{start_page.as_posix()}",
        f"--LabApp.app_settings_dir={SETTINGS}",
        *OFFLINE,
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")
    os.chdir(folder / start_page.parent)  # where a terminal from the menu starts
    LabApp.launch_instance(arguments)


def _own_programs() -> list[str]:
    """The folders of this install's `hpvlib` and `python`. In a venv they are one."""
    folders = [
        Path(str(file.locate())).parent.resolve()
        for install in importlib.metadata.distributions(name="hpvlib")
        for file in install.files or []
        if file.name in ("hpvlib", "hpvlib.exe")
    ]
    return [*map(str, folders), str(Path(sys.executable).parent)]


def _plain_shell() -> str:
    """One that reads no startup file, which might reset PATH or activate conda."""
    if os.name == "nt":
        return "powershell.exe -NoLogo -NoProfile"
    return "bash --noprofile --norc" if shutil.which("bash") else "sh"
