"""The settings in force."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .pause import Pause


class SettingsStore:
    """A change replaces the whole dict `settings`, so that its holders can notice it."""

    def __init__(self, pause: "Pause", must_be_safe: bool) -> None:
        self._pause = pause
        with pause:
            from . import settings_file

            self.stored, self.warning = settings_file.load()
            self.settings = self.stored
            if must_be_safe:
                self.settings, self.warning = settings_file.made_safe(self.stored)

    def save(self, settings: "dict[str, Any]") -> None:
        """Raises OSError, and changes nothing, if they cannot be written."""
        with self._pause:
            from . import settings_file

            self.warning = settings_file.save(settings)
        self.settings = self.stored = settings
