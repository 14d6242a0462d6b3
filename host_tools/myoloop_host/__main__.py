"""`python -m myoloop_host` is the `myoloop` command."""

import sys

from myoloop_host.cli import main

sys.exit(main())
