"""Installs myoloop on a board: `microcontroller` over USB, and `linux` as a service."""
