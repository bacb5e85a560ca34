"""Rewrites the config's JSON schema, config/keys.yaml and, without --schema, the shipped propagator tables."""

import json
import sys

import numpy as np

from docs._extensions.config_reference import default_config
from subluminal.config.catalogue.section import KINDS
from subluminal.config.model import Config
from subluminal.propagators import table, table_nodes
from subluminal.propagators.small_angle import table as small_angle_table
from subluminal.propagators.small_angle import table_nodes as small_angle_nodes
from subluminal.workflow.files import replacing
from subluminal.workflow.resources import CHECKOUT, CONFIGS, SCHEMA


def flight_values():
    """ln ρ on the nodes, by the single integral."""
    return np.stack([table_nodes.fill_row(t, "saddle").log_density for t in np.exp(table_nodes.LOG_TIMES)])


def small_angle_values():
    return np.stack([small_angle_nodes.fill_row(t).remainder for t in small_angle_nodes.TIMES.tolist()])


def commented_config():
    """A key that is set wins over a catalogue and over a default that follows from others, so those are only shown."""
    only_shown = {"catalogue", *(f"pulsar.{key}" for key in KINDS)}
    for name, section in Config().with_gamma():
        only_shown |= {f"{name}.{key}" for key in getattr(section, "FOLLOWING_KEYS", ())}
    return default_config(Config.model_json_schema(), only_shown)


if __name__ == "__main__":
    if CHECKOUT is None:
        sys.exit("This needs a checkout; an installed package is not changed.")
    if "--schema" not in sys.argv:
        for module, values in ((table, flight_values), (small_angle_table, small_angle_values)):
            with replacing(module.SHIPPED_FILE) as path, path.open("wb") as file:
                np.save(file, values())
    with replacing(SCHEMA) as path:
        path.write_text(json.dumps(Config.model_json_schema(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    with replacing(CONFIGS / "keys.yaml") as path:
        path.write_text(commented_config(), encoding="utf-8")
