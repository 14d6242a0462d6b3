"""Runs the self-test in a Pico 2's heap."""

import replay


def run():
    replay.power_on()
    __import__("myoloop.mcu.selftest").mcu.selftest.main()
