"""The phone page: its files, a server for them, and their export."""
