"""The `subluminal` command."""

import argparse
import hashlib
import io
import json
import os
import shutil
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path

import subluminal
from subluminal.config.catalogue.notices import taken_values
from subluminal.config.loading import load_layers, parse_override
from subluminal.config.model import Config
from subluminal.config.notices import notices
from subluminal.config.slices import dump_yaml
from subluminal.errors import ConfigError
from subluminal.observations.by_pulsar import measurements, taken_rows
from subluminal.workflow import resources
from subluminal.workflow.files import replacing
from subluminal.workflow.job_logs import BRIEF, DISPLAY_VARIABLE, FULL

_TARGETS = (
    "all, propagator, monte_carlo, validation, halo, gamma, templates, survey, prediction, fit, halo_simulation, "
    "figures"
)
_FLAGS_FOR_DETAIL = ("verbose", "printshellcmds", "debug", "debug_dag", "show_failed_logs", "logger", "dryrun", "touch")
_LOCAL_CONFIG = Path("config.yaml")
# What `init` puts at the top of its folder, with the shipped config that each is a copy of.
_FIRST_FILES = {"config.yaml": "starter.yaml", "paper.yaml": "config.yaml", "keys.yaml": "keys.yaml"}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="subluminal", description=subluminal.__doc__)
    parser.add_argument("--version", action="version", version=subluminal.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="run the workflow in this folder",
        allow_abbrev=False,
        usage="subluminal run [options] [snakemake arguments] [target ...]",
        epilog=f"Other arguments, such as --cores or --dry-run, go to Snakemake. Targets: {_TARGETS}.",
    )
    run.add_argument(
        "--configfile",
        "--configfiles",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="default: config.yaml, if there is one",
    )
    run.add_argument(
        "--profile", action="append", default=[], help="a folder, a name under ./profiles, or local, slurm or generic"
    )
    run.add_argument("--directory", "-d", type=Path, default=Path(), help="the working folder")
    run.add_argument("--full-output", action="store_true", help="print all that Snakemake says, as its log has it")
    init = commands.add_parser("init", help="write a config to edit, the list of keys, examples and profiles")
    init.add_argument("folder", type=Path, metavar="DIR")
    check = commands.add_parser("check", help="validate a config and print it resolved")
    check.add_argument("configfile", nargs="+", metavar="FILE")
    for command in (run, check):
        command.add_argument(
            "--config",
            "-C",
            nargs="+",
            action="extend",
            default=[],
            metavar="KEY=VALUE",
            help="such as 'pulsar.age=100 kyr'",
        )
    return parser


def _print_notices(config: Config) -> None:
    for notice in notices(config):
        print(f"WARNING: {notice}", file=sys.stderr)


def _check(config: Config) -> int:
    tables = measurements(config)
    _print_notices(config)
    for line in (*taken_values(config), *taken_rows(config)):
        print(f"# {line}")
    for table in tables:
        for warning in table.psf_warnings():
            print(f"WARNING: {warning}", file=sys.stderr)
    print(dump_yaml(config.model_dump(mode="json")), end="")
    return 0


def _init(folder: Path) -> int:
    sources = {folder / name: resources.CONFIGS / shipped for name, shipped in _FIRST_FILES.items()}
    sources |= {
        folder / "examples" / path.relative_to(resources.CONFIGS): path
        for path in resources.CONFIGS.rglob("*")
        if path.suffix in (".yaml", ".csv") and path not in sources.values()
    }
    for name in ("local", "slurm", "generic"):
        sources[folder / "profiles" / name / "config.yaml"] = resources.PROFILES / name / "config.yaml"
    for target, source in sorted(sources.items()):
        if target.exists():
            print(f"kept  {target}")
        else:
            with replacing(target) as temporary:
                shutil.copyfile(source, temporary)
            print(f"wrote {target}")
    return 0


def _profile(name: str) -> str:
    """A profile's folder if we know one by that name; Snakemake has more places to look."""
    candidates = (Path(name), Path("profiles", name), resources.PROFILES / name)
    return next((str(path.resolve()) for path in candidates if (path / "config.yaml").is_file()), name)


def _is_target(word: str) -> bool:
    """A rule's name or a result, as opposed to one more config file."""
    path = Path(word)
    is_result = (
        path.suffix in (".nc", ".fits", ".gz", ".csv", ".ecsv", ".png", ".pdf") or path.name == "gammapy_models.yaml"
    )
    return is_result or not (path.suffix or path.is_file())


def launch(arguments: list[str], full_output: bool) -> int:
    """Run Snakemake in this process, so that signals reach it, and return its exit code.

    Our logger plugin shows the run, unless Snakemake's own output is asked for.
    """
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from subluminal.workflow.display import plugin

    sys.argv = ["snakemake", *arguments]  # for its usage message, its log, and `retries`
    printed = io.StringIO()
    try:
        try:
            with redirect_stderr(printed):
                parser, options = parse_args(arguments)
        finally:
            if full_output or printed.getvalue().count("\n") > 1:  # the one line that always comes names the profiles
                sys.stderr.write(printed.getvalue())
        detailed = full_output or any(getattr(options, flag) for flag in _FLAGS_FOR_DETAIL)
        if brief := not detailed and options.executor not in ("dryrun", "touch"):
            LoggerPluginRegistry().register_plugin("subluminal", plugin)
            options.logger = ["subluminal"]
        os.environ[DISPLAY_VARIABLE] = BRIEF if brief else FULL
        return 0 if args_to_api(options, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1


def _run(arguments: argparse.Namespace, passed_on: list[str]) -> int:
    # Snakemake's lists swallow a target that follows them; here it may stand anywhere.
    targets = [word for word in arguments.configfile[1:] if _is_target(word)]
    files = [Path(word) for word in arguments.configfile if word not in targets]
    targets += [word for word in arguments.config[1:] if "=" not in word]
    if not files and (arguments.directory / _LOCAL_CONFIG).is_file():
        files = [arguments.directory / _LOCAL_CONFIG]
        print(f"Using {files[0]}", file=sys.stderr)
    config = load_layers([*files, *(parse_override(word) for word in arguments.config if word not in targets)])
    _print_notices(config)

    # Jobs read this copy, so the user's file may be edited while they wait in a queue, and none reads a catalogue.
    text = json.dumps(config.standalone_data())
    resolved = arguments.directory / ".snakemake" / "configs" / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    if not resolved.exists():
        with replacing(resolved) as temporary:
            temporary.write_text(text, encoding="utf-8")
    sized = any(word.startswith(("-c", "-j", "--cores", "--jobs", "--executor", "-e")) for word in passed_on)
    profiles = arguments.profile or ([] if sized or "SNAKEMAKE_PROFILE" in os.environ else ["local"])
    options = [word for name in profiles for word in ("--profile", _profile(name))]
    options += ["--configfile", str(resolved.resolve()), "--snakefile", str(resources.SNAKEFILE)]
    options += ["--directory", str(arguments.directory.resolve())]
    return launch([*options, *targets, *passed_on], arguments.full_output)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. A wrong config exits with 2."""
    parser = _parser()
    arguments, passed_on = parser.parse_known_args(argv)
    if passed_on and arguments.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(passed_on)}")
    try:
        if arguments.command == "init":
            return _init(arguments.folder)
        if arguments.command == "run":
            return _run(arguments, passed_on)
        return _check(load_layers([*arguments.configfile, *map(parse_override, arguments.config)]))
    except ConfigError as error:
        print(f"Config error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
