"""What only MicroPython on a microcontroller runs."""
