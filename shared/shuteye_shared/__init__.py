"""What the firmware and the host both run, unchanged. Not a public API."""
