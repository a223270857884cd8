"""What a release stored is, once upgraded, exactly what this one would have stored."""

import lzma
import pickle
from contextlib import closing

import numpy as np
import pytest
from alembic.script import ScriptDirectory

from cdg_engine import Constraint, Variable
from cdg_engine.algorithms import ALGORITHMS
from cdg_engine.state.upgrades import ARCHIVE, POPULATION, SEARCH
from cdg_service.operations.state.definition import definition_of
from cdg_service.operations.state.saved_state import load_search, pack_search
from cdg_service.store import checkpoints, jobs
from cdg_service.store.database import Database
from cdg_service.store.migrate import alembic_config, migrate
from tests.compatibility.freeze import RELEASES

FORMATS = {"search": SEARCH, "archive": ARCHIVE, "population": POPULATION}


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def frozen(request, tmp_path):
    """A transaction on the migrated database, its jobs, and the schema that it had."""
    (tmp_path / "cdg.db").write_bytes(lzma.decompress((request.param / "cdg.db.xz").read_bytes()))
    with closing(Database(f"sqlite:///{tmp_path / 'cdg.db'}")) as database:
        with database.connect() as connection:
            schema = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar_one()
        migrate(database)
        with database.read() as transaction:
            yield transaction, jobs.newest(transaction, limit=1_000, before=None, status=None), schema


def stored_parts(transaction, job):
    packed = {part: checkpoints.read(transaction, job, part) for part in FORMATS}
    return {part: checkpoints.unpack(content) for part, content in packed.items() if content is not None}


def without_designs_that_are_stored(state, transaction, job, definition):
    for key in [key for key in state if key.endswith("X")]:
        if state[key].size:
            stored = definition.designs_with_ids(transaction, job, state[key.replace("X", "ids")])
            np.testing.assert_equal(state[key], stored)
        state = state | {key: state[key][:, :0]}
    return state


STARTED_ANEW = {"first_designs", "focus", "survey", "probes", "screening", "refining", "breeding"}
STARTED_ANEW |= {"deliberation", "hazard", "near_repeats"}


def test_every_checkpoint_upgrades_to_the_present_keys_with_nothing_left_over(frozen):
    transaction, rows, _ = frozen
    algorithms = set()
    for job in rows:
        definition = definition_of(transaction, job)
        saved_again = pack_search(load_search(transaction, job, definition))
        for part, state in stored_parts(transaction, job).items():
            upgraded, present = FORMATS[part].upgrade(state), checkpoints.unpack(saved_again[part])
            if part != "search" and definition.benchmark is None:
                upgraded = without_designs_that_are_stored(upgraded, transaction, job, definition)
            np.testing.assert_equal({key: present[key] for key in upgraded}, upgraded)
            assert {key.split(".")[1] for key in present.keys() - upgraded.keys()} <= STARTED_ANEW
            algorithms.add(definition.settings.algorithm)
    assert {"cdg", "cdg-paper", "omopso"} < algorithms <= ALGORITHMS.keys()


def test_a_release_that_cannot_read_the_present_checkpoints_refuses_the_database(frozen):
    transaction, rows, schema = frozen
    reads_them = all(
        state.get("version", [1])[0] == FORMATS[part].version
        for job in rows
        for part, state in stored_parts(transaction, job).items()
    )
    assert reads_them or schema != ScriptDirectory.from_config(alembic_config()).get_current_head()


def test_every_job_keeps_the_invariants(frozen):
    _, rows, _ = frozen
    assert {rule for job in rows for rule in job.broken_invariants()} == set()
    assert len({job.status for job in rows}) == 6


def test_settings_that_a_user_pickled_with_0_1_0_load():
    pickled = (
        b"(lp0\nccopy_reg\n_reconstructor\np1\n(ccdg_engine.space\nVariable\np2\nc__builtin__\nobject\np3\nNtp4\n"
        b"Rp5\n(dp6\nVlow\np7\nI0\nsVhigh\np8\nI4\nsVkind\np9\nVint\np10\nsVlog\np11\nI00\nsVstep\np12\nNsbag1\n"
        b"(ccdg_engine.constraints\nConstraint\np13\ng3\nNtp14\nRp15\n(dp16\ng7\nI1\nsg8\nI2\nsba."
    )
    assert pickle.loads(pickled) == [Variable(0, 4, "int"), Constraint(1, 2)]
