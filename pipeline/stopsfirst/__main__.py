"""`python -m stopsfirst`, for when the command is not on the PATH."""

from stopsfirst.cli import main

if __name__ == "__main__":
    main()
