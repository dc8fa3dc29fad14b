"""Pure WEM arithmetic: no I/O, no clock and no database."""
