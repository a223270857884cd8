"""The errors that the engine raises."""


class SettingError(ValueError):
    """A setting that cannot be used. `field` is its dotted path, such as "parameters.population"."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"
