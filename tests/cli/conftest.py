from typing import NamedTuple

import pytest

from cli.app import run


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Runs `tieline` on a machine with no screen."""

    def call(*arguments):
        with pytest.raises(SystemExit) as exit_:
            run([str(argument) for argument in arguments], lambda *_: None)
        return Run(exit_.value.code, *capsys.readouterr())

    return call
