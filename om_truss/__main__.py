"""`python -m om_truss` is the same as `om-truss`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
