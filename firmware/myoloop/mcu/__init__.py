"""What only MicroPython on a microcontroller runs."""

# Samples learned in a pass: two fit in half a tick, and conclude a retraining within 2 s.
WORK_UNITS = 2
# Written to flash in a pass. A whole sector's worth would sometimes cost two erases.
PIECE_BYTES = 2048
