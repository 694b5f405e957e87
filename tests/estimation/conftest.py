import pandas as pd
import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes columns, by heading, as a CSV file."""

    def saved(columns, name="run.csv"):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return saved
