"""The host side of myoloop."""
