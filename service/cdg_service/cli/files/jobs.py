"""Job files."""

from pathlib import Path
from typing import Any

from cdg_client.errors import SetupError
from cdg_service.cli.files.parsing import decode, parse_json, parse_toml, read_bytes


def read_job_file(path: Path, needs: str = "A job needs a `problem` or a `benchmark`.") -> dict[str, Any]:
    """The settings in a TOML or JSON file. The service checks what they say."""
    if path.suffix.lower() in (".yaml", ".yml"):
        raise SetupError(f"{path}: write it as TOML or JSON, not YAML.")
    text = decode(path, read_bytes(path))
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    settings = parse_json(path, text) if is_json else parse_toml(path, text)
    if not isinstance(settings, dict) or not settings:
        raise SetupError(f"{path} holds no settings. {needs}")
    return settings
