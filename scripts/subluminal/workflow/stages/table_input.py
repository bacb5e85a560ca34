"""The propagator tables among a job's inputs: read once by the job, and sent along with its tasks."""

from collections.abc import Iterable
from pathlib import Path

from subluminal.transport.tables import StoredTable
from subluminal.workflow.netcdf import open_lazily
from subluminal.workflow.stamps import held_stamps


def is_table(path: Path) -> bool:
    """Whether the file is a model's look-up table."""
    return path.name.endswith("_table.nc")


def read_tables(paths: Iterable[Path]) -> dict[str, StoredTable]:
    """Each table by the name of its model."""
    tables = {}
    for path in filter(is_table, paths):
        with open_lazily(path) as dataset:
            values = dataset[dataset.attrs["interpolated"]].values
            tables[dataset.attrs["model"]] = StoredTable(values.astype("<f8").tobytes(), values.shape[1])
    held_stamps().require()  # or else they may be a newer run's, and a fit's journal would keep what follows from them
    return tables
