"""The cue sequencer."""

# One movement takes 1.5 + 3 * (2 + 1.4) = 11.7 s.
REPETITIONS = 3
LEAD_MS = 1500
HOLD_MS = 2000
REST_MS = 1400
