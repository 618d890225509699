from pathlib import Path

import pytest

# The tests in these folders exercise compiled code, so CI runs them again with every index checked.
KERNEL_FOLDERS = [Path(__file__).parent / name for name in ("methods", "policy", "priors", "samplers", "solving")]


@pytest.hookimpl(tryfirst=True)  # before -m chooses among them
def pytest_collection_modifyitems(items):
    for item in items:
        if any(item.path.is_relative_to(folder) for folder in KERNEL_FOLDERS):
            item.add_marker(pytest.mark.kernels)
