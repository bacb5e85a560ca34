"""python -m subluminal"""

import sys

from subluminal.cli import main

sys.exit(main())
