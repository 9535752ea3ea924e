"""What the learned rule measures in each step: log band powers, then four signed voltages.

Stored calibrations are in these terms, so a change here needs a new version of their text.
"""

# The first and last bin of each band. A bin is 125 / 128 Hz.
BANDS = (
    (1, 1), (2, 2), (3, 3), (4, 5),
    (6, 6), (7, 7), (8, 8), (9, 9), (10, 10), (11, 11), (12, 12), (13, 13),
    (14, 16), (17, 22), (23, 28), (29, 35),
    (8, 13),
)  # fmt: skip
# From a window half as long, which answers sooner. A bin is 125 / 64 Hz.
QUICK_BANDS = ((1, 1), (2, 3), (4, 6), (7, 13))
ALPHA = 16
FLANKS = (3, 4, 12, 13, 14, 15)  # 4 to 6 Hz and 14 to 35 Hz, which artifacts raise along with alpha
# The block's highest and lowest sample and the mean of each half, which show the eyelids moving.
VOLTAGE_SCALES_UV = (50, 50, 20, 20)
COUNT = 25

LEAST_UV2 = 1e-4
FLUSH_STEPS = 4  # a fault stays in the window for a second
CARRIED_SHARE = 0.3  # of the step before, in each of BANDS
