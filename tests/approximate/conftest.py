import warnings

import pytest

from pderank import AccuracyWarning


@pytest.fixture(autouse=True)
def only_accuracy_warnings_are_expected():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", AccuracyWarning)
        yield
