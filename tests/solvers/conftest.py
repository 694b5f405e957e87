import pytest


@pytest.fixture(autouse=True)
def only_the_ipopt_asked_for(no_installed_ipopt):
    """A developer's own IDAES extensions must not answer in its place."""
