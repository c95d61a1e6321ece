"""Where busmon keeps things for the user."""

from pathlib import Path

import platformdirs


def recordings_folder() -> Path:
    return platformdirs.user_data_path("busmon", appauthor=False) / "recordings"


def settings_file() -> Path:
    return platformdirs.user_config_path("busmon", appauthor=False) / "settings.json"
