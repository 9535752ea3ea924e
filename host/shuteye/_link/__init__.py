"""Talking to a board. Serial and BLE differ only in the transport."""
