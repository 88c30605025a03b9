from tests.cli.biology.conftest import examples  # noqa: F401
