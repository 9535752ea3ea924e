"""A package, so that the browser can be shut when its tests end."""
