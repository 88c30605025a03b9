from tests.survey.helpers import table  # noqa: F401
