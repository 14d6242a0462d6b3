"""What is worn. Runs on CPython and MicroPython; nothing in this package is public API."""

__version__ = "0.1.0"
