"""``python -m plainpolicy`` is the same as the ``plainpolicy`` command."""

from plainpolicy.cli import main

if __name__ == "__main__":
    main()
