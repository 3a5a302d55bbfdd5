"""`hpvlib audit`."""

import argparse
import sys
import tempfile
from pathlib import Path

from ..computing.simulation import simulate
from ..reading import catalogue
from ..reading.errors import ModelError
from ..reading.modelfile import load, locate
from ..showing.contents import FORMATS, tally
from ..showing.referee import check_printed
from . import folders
from .values import requested


def audit(options: argparse.Namespace) -> int:
    path = locate(options.model)
    model = load(path, options.reading, options.infected)
    values = requested(options, model, model.values)
    model = model.with_values(**values)
    check_printed(model)
    out = options.out or Path("audit") / path.stem
    from .kernels import Job, run_all  # slow to import, and a refusal shouldn't wait
    from .notebooks import notebook_bytes
    from .pages import page

    with folders.locked(out), tempfile.TemporaryDirectory(prefix="hpvlib-", ignore_cleanup_errors=True) as scratch:
        folders.recover(out)
        folders.contents(out)
        folders.require_writable(out)
        # The notebook reads a copy beside it, so that it names no folder of this machine.
        copy = Path(scratch) / path.name
        copy.write_bytes(path.read_bytes())
        given = {
            "model_file": copy.name,
            "reading": model.reading,
            "infected": options.infected or [],
            "values": values,
        }
        print(f"Auditing {path.name}")
        [job] = run_all(
            [Job(catalogue.NOTEBOOKS / "audit.ipynb", copy.parent, given | {"output_dir": "."}, {FORMATS: ""})],
            1,
            options.timeout,
        )
        if job.executed is None:
            print(f"hpvlib: the audit failed: {job.error}", file=sys.stderr)
            return 1
        copy.unlink()
        (job.folder / "audit.ipynb").write_bytes(notebook_bytes(job.executed))
        (job.folder / "report.html").write_bytes(
            page(job.executed, f"Audit of {model.title or path.name}", code=False).encode()
        )
        folders.publish(job.folder, out)
    try:
        simulate(model)
    except ModelError as error:
        print(f"The report has no run: {error}")
    print(f"{out / 'report.html'}: {tally(folders.contents(out)['verdicts'])}")
    return 0
