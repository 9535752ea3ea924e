"""The virtual board: the unchanged firmware, a model of the chip, and a serial port."""
