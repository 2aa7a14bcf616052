"""`python -m triphase`."""

from triphase.cli import main

if __name__ == "__main__":
    main()
