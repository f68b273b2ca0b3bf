#!/usr/bin/env python
"""Django's usual entry point. It is the same program as `labsys`."""

import sys

from labsys.cli import main

if __name__ == "__main__":
    sys.exit(main())
