"""Running the command line inside a test."""

import pytest

from plainpolicy.cli import main


def run(capsys, *arguments):
    """The exit status, standard output and standard error of one command."""
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return (ended.value.code, *capsys.readouterr())
