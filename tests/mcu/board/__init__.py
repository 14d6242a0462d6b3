"""A modelled Pico 2 for the real MicroPython interpreter. tests/mcu/pico.py starts it."""
