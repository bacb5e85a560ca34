"""templates/index.csv: which cube belongs to which point of the sweep."""

import csv
import itertools
import shutil

from subluminal.results.diagnostics import Diagnostic, first_few
from subluminal.workflow.files import replacing
from subluminal.workflow.records import Record
from subluminal.workflow.stages.job import Job


def run(job: Job) -> list[Diagnostic]:
    """List the cubes, pass on their warnings, and remove other parameters' batches, so that none seems current."""
    index = job.outputs[0]
    counts = {folder.name: len(list(folder.glob("*.fits"))) for folder in job.inputs}
    files = (f"{name}/{number}.fits" for name, count in counts.items() for number in range(count))
    with replacing(index) as path, path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["file", *(f"{axis.name} [{axis.unit}]" for axis in job.axes)])
        points = itertools.product(*(axis.values for axis in job.axes))
        table.writerows([name, *point] for name, point in zip(files, points, strict=True))
    for folder in index.parent.glob("batch-" + "[0-9a-f]" * 16):
        if folder.name not in counts:
            shutil.rmtree(folder)
    records = filter(None, map(Record.read, job.inputs))
    return first_few(Diagnostic(line) for record in records for line in record.messages.warnings)
