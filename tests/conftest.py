import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from macromodel.cli import main
from support import resonators, written

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
threadpool_limits(1, "blas")  # the tests themselves run side by side


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli():
    """Run the command in this process, and hold it to an exit code. None accepts any."""

    def invoke(*words, code=0):
        done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False, prog_name="macromodel")
        assert "internal error" not in done.output
        assert code in (None, done.exit_code), done.output
        return done

    return invoke


@pytest.fixture
def part():
    """A small, passive two-port of degree six, as a file."""
    return written("part.s2p", resonators(3, 2).response())
