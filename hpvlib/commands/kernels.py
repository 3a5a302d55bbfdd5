"""Running notebooks with papermill: side by side, and on the calling Python."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_output
from papermill import PapermillExecutionError
from tqdm import tqdm

from hpvlib.checking.markdown import markdown_text
from hpvlib.commands.notebook_files import INJECTED, make_reproducible, read_notebook
from hpvlib.files import catalogue
from hpvlib.notebook.contents import (
    CONTENTS_FILE,
    FORMATS_VARIABLE,
    Contents,
    read_contents,
)

KERNEL_COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
KERNEL_ENVIRONMENT = {
    # Small matrices gain nothing from threads.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",  # keeps sets in one order
    "TQDM_DISABLE": "1",  # a progress bar in an output would differ from run to run
}
START_TIMEOUT = 120  # seconds: a busy machine starts several kernels slowly
POLL_SECONDS = 0.2  # Windows delivers Ctrl-C only between waits
LONGEST_CODE_QUOTED = 60  # characters: enough to know a cell by


@dataclass(eq=False)
class Job:
    """A notebook to run in `folder`. Afterwards it has `executed` or `error`."""

    notebook: Path
    folder: Path
    parameters: Mapping[str, Any] = field(default_factory=dict)
    environment: Mapping[str, str] = field(default_factory=dict)
    # By id, cells that have their outputs from an earlier kernel, and don't run again.
    kept: Mapping[str, NotebookNode] = field(default_factory=dict)
    timeout_of: Callable[[NotebookNode], int] | None = None  # if cells differ in it
    working_folder: Path | None = None  # of the kernel, if not `folder`
    inputs: Sequence[Path] = ()  # files that it reads, to be copied into `folder`
    executed: NotebookNode | None = None
    error: str = ""  # why the notebook didn't reach its end
    exception: Exception | None = None  # the one that `error` words
    started: list[NotebookNode] = field(default_factory=list)  # with outputs so far
    manager: Any = None  # of its kernel, once that is starting

    @property
    def cell(self) -> int:
        """The one that is running, counted from 1 without the one papermill adds."""
        tags = [cell.metadata.get("tags", []) for cell in self.started]
        return sum(INJECTED not in each for each in tags)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    # On Windows, a dying kernel may still hold a file open.
    with tempfile.TemporaryDirectory(
        prefix="hpvlib-", ignore_cleanup_errors=True
    ) as name:
        yield Path(name)


def run_all(
    jobs: Sequence[Job], workers: int | None, timeout: int
) -> Generator[Job, None, None]:
    """Yield each job as it ends. When the caller stops, so do the kernels."""
    # Their warnings repeat what we report. Asyncio's follow from a cell's timeout.
    for name in ("papermill", "traitlets", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    cells = {job: read_notebook(job.notebook).cells for job in jobs}
    longest_first = sorted(jobs, key=lambda job: -_length_of_code(cells[job]))
    all_cells = sum(map(len, cells.values()))
    stop = threading.Event()
    with (
        scratch_folder() as scratch,
        ThreadPoolExecutor(workers or os.cpu_count()) as pool,
        tqdm(total=all_cells, unit=" cells", disable=None, leave=False) as bar,
    ):
        try:
            pending = {
                pool.submit(_run, job, timeout, scratch / str(index), stop)
                for index, job in enumerate(longest_first)
            }
            while pending:
                done, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
                bar.update(sum(job.cell for job in jobs) - bar.n)
                for future in done:
                    bar.clear()
                    yield future.result()
        finally:
            stop.set()
            for job in jobs:
                _kill_kernel(job)


def _length_of_code(cells: list[NotebookNode]) -> int:
    return sum(len(cell.source) for cell in cells if cell.cell_type == "code")


def _kill_kernel(job: Job) -> None:
    """Kill it and all that it started, such as a pool's workers.

    The manager's methods won't do: they belong to another thread's loop, and on Windows
    they end the kernel alone. `provisioner.process` is undocumented;
    test_undocumented_names.py watches it.
    """
    with suppress(AttributeError, psutil.Error):  # not started yet, or gone already
        started = job.manager.provisioner.process
        if started.poll() is None:  # or its id may be another program's by now
            kernel = psutil.Process(started.pid)
            for process in [kernel, *kernel.children(recursive=True)]:
                with suppress(psutil.Error):
                    process.kill()


def _run(job: Job, timeout: int, scratch: Path, stop: threading.Event) -> Job:
    try:
        job.executed = _execute(job, timeout, scratch, stop)
    except Exception as error:  # one notebook's trouble must not stop the others
        job.exception, job.error = error, _describe(error, job.cell, timeout)
    return job


def _describe(error: Exception, cell: int, timeout: int) -> str:
    if isinstance(error, papermill.PapermillExecutionError):
        lines = [line for line in error.source.splitlines() if line.strip()]
        code = lines[0][:LONGEST_CODE_QUOTED] if lines else ""
        return f"cell {cell} ({code}): {error.ename}: {error.evalue}"
    if isinstance(error, CellTimeoutError):
        return (
            f"cell {cell} ran for more than {timeout} seconds. "
            "If it needs longer, raise --timeout."
        )
    if isinstance(error, DeadKernelError):
        return (
            f"the kernel died in cell {cell}. "
            "It may have run out of memory: try --jobs 1."
        )
    return f"{type(error).__name__}: {error}"


def _execute(
    job: Job, timeout: int, scratch: Path, stop: threading.Event
) -> NotebookNode:
    def end_if_stopped() -> None:
        if stop.is_set():
            raise RuntimeError("interrupted")

    def on_cell_start(cell: NotebookNode, **_: Any) -> None:
        job.started.append(cell)
        end_if_stopped()

    scratch.mkdir()
    job.folder.mkdir(parents=True, exist_ok=True)
    for path in job.inputs:
        shutil.copyfile(path, job.folder / path.name)
    end_if_stopped()
    notebook = papermill.execute_notebook(
        _still_to_run(job),
        output_path=None,
        parameters=dict(job.parameters),
        kernel_name="python3",
        language="python",
        progress_bar=False,
        request_save_on_cell_execute=False,
        execution_timeout=timeout,
        timeout_func=job.timeout_of,
        start_timeout=START_TIMEOUT,
        kernel_manager_class=_manager_class(job, scratch),
        on_cell_start=on_cell_start,
        store_widget_state=False,
        shutdown_kernel="immediate",
    )
    notebook.cells = [job.kept.get(cell.get("id"), cell) for cell in notebook.cells]
    make_reproducible(notebook)
    return notebook


def _still_to_run(job: Job) -> NotebookNode:
    notebook = read_notebook(job.notebook)
    for cell in notebook.cells:
        if cell.get("id") in job.kept:
            cell.source = ""
    return notebook


def _manager_class(job: Job, scratch: Path) -> type[AsyncKernelManager]:
    """Papermill takes a class and not an instance, so each job gets its own class."""

    class ThisPython(AsyncKernelManager):
        """Ignores the installed kernels, any of which might be another Python."""

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=KERNEL_COMMAND, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            job.manager = self
            self.connection_file = str(scratch / "kernel.json")
            options.update(
                cwd=str(job.working_folder or job.folder),
                env=_environment(job, scratch),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            await super().start_kernel(**options)

        async def shutdown_kernel(self, **options: Any) -> None:  # type: ignore[override]
            _kill_kernel(job)
            await super().shutdown_kernel(**options)

    return ThisPython


def _environment(job: Job, scratch: Path) -> dict[str, str]:
    environment = {**os.environ, **KERNEL_ENVIRONMENT}
    environment["IPYTHONDIR"] = str(scratch)  # none of the user's startup files
    environment[catalogue.SESSION_VARIABLE] = str(job.notebook.resolve())
    environment.update(job.environment)
    if catalogue.IS_CHECKOUT:  # which may not be installed
        paths = [str(catalogue.PACKAGE.parent)]
        if inherited := os.getenv("PYTHONPATH"):
            paths.append(inherited)
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return environment


# Steps
#
# A step is a cell tagged "step", and no other cell may rely on it. When one raises,
# runs out of time or ends the kernel, a note takes its place. A new kernel then runs
# the untagged cells again, and goes on with the next step.

STEP_TAG = "step"


def run_steps(
    notebook: Path, folder: Path, parameters: Mapping[str, Any], timeout: int
) -> tuple[Job, list[str]]:
    """The last kernel's job, and a line on each step that was lost.

    The job has an `error` only if something other than a step failed.
    """

    def timeout_of(cell: NotebookNode) -> int:
        return timeout if _is_step(cell) else setup_timeout

    setup_timeout = max(timeout, START_TIMEOUT)
    environment = {FORMATS_VARIABLE: ""}
    kept: dict[str, NotebookNode] = {}
    lost: list[str] = []
    contents = Contents()
    while True:
        job = Job(notebook, folder, parameters, environment, kept, timeout_of)
        [job] = run_all([job], workers=1, timeout=setup_timeout)
        contents = _add_to_contents(folder, earlier=contents)
        steps = [cell for cell in job.started if _is_step(cell) and cell.id not in kept]
        if job.executed is not None or not steps or steps[-1] is not job.started[-1]:
            return job, lost
        reason = _reason(job, timeout)
        _end_with_note(steps[-1], reason)
        lost.append(f'Under "{_last_heading(job.started)}": {reason}')
        kept = kept | {cell.id: cell for cell in steps}


def _is_step(cell: NotebookNode) -> bool:
    return STEP_TAG in cell.metadata.get("tags", [])


def _add_to_contents(folder: Path, earlier: Contents) -> Contents:
    """Each kernel lists only what it wrote itself, so put back the earlier entries."""
    contents = read_contents(folder) or Contents()
    contents.figures = earlier.figures | contents.figures
    contents.tables = earlier.tables | contents.tables
    contents.verdicts = earlier.verdicts | contents.verdicts
    (folder / CONTENTS_FILE).write_bytes(contents.to_bytes())
    return contents


def _reason(job: Job, timeout: int) -> str:
    match job.exception:
        case CellTimeoutError():
            return (
                f"It ran for more than {timeout} seconds. "
                "To give it longer, raise --timeout."
            )
        case DeadKernelError():
            return "Python stopped while running it, perhaps for lack of memory."
        case PapermillExecutionError(ename="MemoryError"):
            return "It ran out of memory."
        case PapermillExecutionError(ename=kind, evalue=message):
            return f"It met an error that hpvlib doesn't expect ({kind}: {message})."
    return f"It could not be run ({job.error})."


def _end_with_note(cell: NotebookNode, reason: str) -> None:
    """What the step had shown stays, and the note replaces any traceback."""
    note = f"> **This step was not finished.** {markdown_text(reason)}"
    cell.outputs = [output for output in cell.outputs if output.output_type != "error"]
    cell.outputs.append(new_output("display_data", {"text/markdown": note}))


def _last_heading(cells: list[NotebookNode]) -> str:
    for cell in reversed(cells):
        if cell.cell_type == "markdown" and cell.source.startswith("#"):
            return cell.source.splitlines()[0].lstrip("# ")
    return ""
