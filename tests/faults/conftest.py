import pytest


@pytest.fixture
def apache(kafka):
    if not kafka.apache:
        pytest.skip("Tansu has no transactions, does not enforce the group protocol and forgets all when it stops")
