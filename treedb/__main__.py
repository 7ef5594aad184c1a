"""`python -m treedb` runs the command."""

import sys

from treedb.cli import main

if __name__ == "__main__":
    sys.exit(main())
