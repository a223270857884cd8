"""A release's record is evidence of what users have, so it is made once and never again."""

import hashlib
from pathlib import Path

HERE = Path(__file__).parent


def test_no_record_of_a_release_has_changed():
    listed = {name: digest for digest, name in map(str.split, (HERE / "SHA256SUMS").read_text().splitlines())}
    records = [*HERE.glob("releases/*/*"), *HERE.glob("stages/*")]
    found = {
        path.relative_to(HERE).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in records
    }
    assert found == listed
