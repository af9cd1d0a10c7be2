"""`python -m mixfleet`."""

from mixfleet.cli import main

if __name__ == "__main__":
    main()
