"""Fits the tuned constants, and checks them on other cases: python -m tests.calibration [mean_d] [zones] [motion]"""

import sys

from tests.calibration import mean_d, motion, zones

CALIBRATIONS = {"mean_d": mean_d.main, "zones": zones.main, "motion": motion.main}

if unknown := set(sys.argv[1:]) - set(CALIBRATIONS):
    sys.exit(f"there is no calibration {', '.join(sorted(unknown))}; choose from {', '.join(CALIBRATIONS)}")
for name in sys.argv[1:] or CALIBRATIONS:
    CALIBRATIONS[name]()
