"""A board's stream as numbered events, and the ways to watch and publish it."""
