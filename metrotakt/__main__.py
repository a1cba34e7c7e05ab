"""`python -m metrotakt`."""

from metrotakt.cli.main import main

if __name__ == "__main__":
    main()
