"""`myoloop retrain`: movements learned again, from a recording or on the device."""

import argparse

from myoloop_host.commands import _lessons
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
    from myoloop_host import progress, recordings, training
    from myoloop_host.commands import _recording_options
    from myoloop_host.models import Model
    from myoloop_host.playback import fitted

    model = Model.load(args.model)
    recording = recordings.read(args.recording, _recording_options.options(args))
    _lessons.describe(args.recording, recording)
    recording = fitted(recording, model, by_name=not args.channels)
    with progress.showing("retraining") as show:
        lesson = training.retrain(model, recording, args.movements, args.tick_rate, show)
    _lessons.report(lesson)
    if lesson.error_before:
        print(
            f"RMS error on them: {lesson.error_before:.3f} before, {lesson.error_after:.3f} after."
        )
    lesson.model.save(args.model)
    print(f"Saved {args.model}.")
