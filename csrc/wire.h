/* Byte work for the drivers, which would cost MicroPython most of a tick. */
#ifndef MYO_WIRE_H
#define MYO_WIRE_H

/* Widens `count` big-endian, signed 24-bit samples that start at bytes[first] into the int32
 * array `values`, from values[offset] on. Returns `count`. */
int myo_wire_widen(void *values, int offset, const void *bytes, int first, int count);

/* Copies `count` values of an int32 ring of `size`, from `tail` on, to the floats `samples`.
 * Returns the new tail. */
int myo_wire_drain(void *samples, const void *ring, int size, int tail, int count);

/* Writes an Ability Hand frame with the first `count` (0 or 6) int32 `values`, checksummed and
 * stuffed, to `frame`, which holds 32 bytes. Returns its length. */
int myo_ability_frame(void *frame, int address, int header, const void *values, int count);

/* Takes bytes from an Ability Hand. Each sound reply fills the int32 `readings` with 6 positions
 * and 30 touch values. `state` is 76 bytes, zero at first. Returns the number of sound replies. */
int myo_ability_take(void *state, const void *bytes, int count, void *readings);

/* Parses lines of numbers from `bytes` into frames of floats, appending to the `frames` already
 * in `samples` until there are `max_frames` or the bytes are used up. `state` is the struct in
 * lines.c, which drivers/lines.py fills in. Returns the new number of frames. */
int myo_lines_take(void *state, const void *bytes, void *samples, int frames, int max_frames);

#endif
