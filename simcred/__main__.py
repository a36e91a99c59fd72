"""`python -m simcred`."""

import sys

from simcred._cli import main

if __name__ == "__main__":
    sys.exit(main())
