"""`python -m fogbridge` is the `fogbridge` command."""

from fogbridge.cli import main

if __name__ == "__main__":
    main()
