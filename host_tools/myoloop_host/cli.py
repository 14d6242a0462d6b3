"""The `myoloop` command: picks a subcommand, and turns refusals into messages."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from myoloop import __version__
from myoloop.errors import MyoloopError

# Only the chosen command's module is imported, so that --help answers at once.
COMMANDS = {
    "demo": "watch a simulated wearer train, lose a finger and retrain it",
    "flash": "install myoloop on a board",
    "run": "be the device: run the control loop on this machine",
    "studio": "fit and practise in the browser",
    "calibrate": "measure rest and comfortable effort, and check the electrodes",
    "train": "train a model, on the device or from a recording",
    "retrain": "retrain movements, on the device or from a recording",
    "undo": "bring back the device's model from before the last training",
    "drop": "carry on without a failed electrode",
    "status": "show the device's state, faults and counters",
    "monitor": "show live bars of the EMG and the outputs",
    "set": "change gain, dead band or steadiness",
    "stop": "hold the hand where it is",
    "release": "open the hand gently, and keep it open",
    "resume": "give the hand back to the wearer",
    "record": "save the device's EMG and cues as CSV",
    "backup": "copy the device's model to a file",
    "restore": "send a model file to the device",
    "practise": "run a practice task on a simulated wearer",
    "inspect": "describe a recording",
    "replay": "decode a recording with a model",
    "evaluate": "measure control quality on recordings",
    "tune": "choose settings by cross-validation",
    "bench": "measure speed and memory, here or on the device",
}


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="myoloop",
        description="An open controller for myoelectric hands. Not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"myoloop {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if words and words[0] == name:
            module = importlib.import_module(f"myoloop_host.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(words or ["--help"])


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # users' names, in a locale that lacks them
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parse(sys.argv[1:] if argv is None else argv)
        status = args.run(args) or 0
        sys.stdout.flush()
        return status
    except MyoloopError as error:
        message = str(error)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        message = (
            f"{where}{error.strerror or error}; check the path, its permissions and free space"
        )
    except KeyboardInterrupt:
        print("\nmyoloop: interrupted", file=sys.stderr)
        return 130
    print(f"myoloop: {message}", file=sys.stderr)
    return 1
