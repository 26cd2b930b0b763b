"""Install what PartOpt needs into .venv, then run it.

    python start.py [OPTIONS]         serve the page; the options are those of `partopt serve`
    python start.py test [OPTIONS]    run the tests; the options are pytest's
    python start.py test --quick      run a subset that touches every part
    python start.py install [--dev]   only install

Any Python, even 2.7, must be able to parse this file, so that it gets the message below.
"""

import sys

# The pins have wheels for these.
OLDEST, NEWEST = (3, 11), (3, 14)
WRONG_PYTHON = """\
PartOpt needs Python {0[0]}.{0[1]} to {1[0]}.{1[1]}, and this is Python {2[0]}.{2[1]} ({3}).
Install Python {1[0]}.{1[1]} from https://www.python.org/downloads/ or your system's packages.
Then run start.cmd on Windows, or elsewhere: python{1[0]}.{1[1]} start.py"""

if __name__ == "__main__":
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        sys.exit(WRONG_PYTHON.format(OLDEST, NEWEST, sys.version_info, sys.executable))

    from tools.launcher import main

    sys.exit(main(sys.argv[1:]))
