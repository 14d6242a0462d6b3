"""`myoloop retrain`: movements learned again, from a recording or on the device."""

import argparse

from myoloop_host.commands import _lessons
from myoloop_host.files import require_writable
from myoloop_host.live import retrain as live


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "movements",
        nargs="*",
        metavar="MOVEMENT",
        help="such as index; with --from, all that the recording cues if none is named",
    )
    live.add_arguments(parser)
    _lessons.add_arguments(parser)


def run(args: argparse.Namespace) -> int | None:
    if _lessons.on_device(args):
        return live.run(args)
    from myoloop_host import decoders, progress, recordings
    from myoloop_host.commands import _recording_options
    from myoloop_host.models import Model
    from myoloop_host.playback import fitted

    model = Model.load(args.model)
    require_writable(args.model)
    recording = recordings.read(args.recording, _recording_options.options(args))
    _lessons.describe(args.recording, recording)
    recording = fitted(recording, model, by_name=not args.channels)
    with progress.showing("retraining") as show:
        lesson = decoders.retrain(model, recording, args.movements, args.tick_rate, show)
    _lessons.report_retraining(lesson)
    lesson.model.save(args.model)
    print(f"Saved {args.model}.")
