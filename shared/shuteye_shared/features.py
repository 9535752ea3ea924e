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
HIGHEST, LOWEST, EARLY, LATE = 21, 22, 23, 24

# The lids' inputs are how far the forehead's level has moved over these half steps, and in the
# half step before the newest. The level is that before the high-pass, less a slow drift.
LID_LAGS = (1, 4, 8, 15)
LID_COUNT = 5
CUE_LID_INPUT = 2  # the one whose mean after a cue shows which way the lids moved
LID_SCALE_UV = 50
HIGH_PASS_LEAK = 0.195  # the share of a level that the high-pass takes in a quarter of a step
DRIFT_PULL, MOST_DRIFT_PULL_UV = 0.06, 8  # of each half step's move, on the drift
FAST_FLANKS = (12, 13, 14, 15)  # which the lids leave alone

LEAST_UV2 = 1e-4
FLUSH_STEPS = 4  # a fault stays in the window for a second
CARRIED_SHARE = 0.3  # of the step before, in each of BANDS
