"""The half of `myoloop train` that works with a device."""

import argparse

from myoloop.errors import MyoloopError
from myoloop_host.client import connect
from myoloop_host.live import options

add_arguments = options.add_cues


def run(args: argparse.Namespace) -> None:
    from myoloop_host.commands import _lessons, _model_options
    from myoloop_host.live import capture, console, guided, sequences, terminal
    from myoloop_host.live.movements import SINGLES, Vocabulary

    with connect(args.port) as client:
        info = client.info()
        vocabulary = Vocabulary(info.outputs, info.model["settings"]["signed"], trained={})
        plan = options.plan(args, vocabulary, sequences.TRAINING, [SINGLES])
        settings = _model_options.settings(args, info.outputs)
        if info.model["trained"] and not args.force:
            raise MyoloopError(
                "the device already has a model; add --force to start over, or use "
                "`myoloop retrain` to renew or add a movement"
            )
        console.announce("Training", plan, info)
        if settings or args.preset:
            with terminal.Coach(args.sound) as coach:
                lesson = capture.train_here(client, plan, settings, coach)
            _lessons.report(lesson)
            console.conclude(client, ["Trained on this machine, and sent to the device."])
        else:
            with terminal.Coach(args.sound) as coach:
                report = guided.train(client, plan, coach)
            console.conclude(client, report.lines)
