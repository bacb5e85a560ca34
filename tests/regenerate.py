"""Rewrites the shipped propagator tables and the config's JSON schema, or with --schema only that."""

import json
import sys

import numpy as np

from subluminal.config.model import Config
from subluminal.propagators import table, table_nodes
from subluminal.propagators.small_angle import table as small_angle_table
from subluminal.propagators.small_angle import table_nodes as small_angle_nodes
from subluminal.workflow.files import replacing
from subluminal.workflow.resources import CHECKOUT, SCHEMA


def flight_values():
    """ln ρ on the nodes, by the single integral."""
    return np.stack([table_nodes.fill_row(t, "saddle").log_density for t in np.exp(table_nodes.LOG_TIMES)])


def small_angle_values():
    return np.stack([small_angle_nodes.fill_row(t).remainder for t in small_angle_nodes.TIMES.tolist()])


if __name__ == "__main__":
    if CHECKOUT is None:
        sys.exit("This needs a checkout; an installed package is not changed.")
    if "--schema" not in sys.argv:
        for module, values in ((table, flight_values), (small_angle_table, small_angle_values)):
            with replacing(module.SHIPPED_FILE) as path, path.open("wb") as file:
                np.save(file, values())
    with replacing(SCHEMA) as path:
        path.write_text(json.dumps(Config.model_json_schema(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
