"""What runs on the board. Samples flow one way: chip, capture, filter, SSA, detector, links."""
