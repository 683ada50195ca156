"""``python -m validation``: the cross-validation campaign."""

import sys

from .campaign.command import campaign
from .commands import run

if __name__ == "__main__":
    sys.exit(run(campaign, "python -m validation", sys.argv[1:]))
