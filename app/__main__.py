"""`python -m app` is the `upcubic` command."""

from app.cli import main

# Child processes import this module again when they are spawned.
if __name__ == "__main__":
    main()
