"""What identifies a stored study, so that trials are added only to the study they belong to."""

import json
import warnings
from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from metrotakt.common.errors import InputWarning
from metrotakt.formats.text.json_files import json_text
from metrotakt.tournament.play.entrants import Entrant
from metrotakt.tournament.play.settings import Setup
from metrotakt.tournament.play.versions import code_digest

from .passwords import without_secrets
from .storage import Storage

STUDY_VERSION = 2
IDENTITY_ATTRIBUTE = "metrotakt"
"""The user attribute under which an Optuna study stores its identity."""
_SETTINGS_OF_VERSION_1 = {"league": "open", "sampling": "plain"}


def study_identity(entrant: Entrant, setup: Setup) -> Any:
    """Everything that the trials depend on, as it would be read back from JSON.

    The number of trials is left out, so that a study can be extended.
    """
    identity = {
        "format_version": STUDY_VERSION,
        "strategy": [entrant.name, entrant.digest, entrant.params],
        "scenarios": {scenario.name: scenario.digest for scenario in setup.scenarios},
        "seed": setup.seed,
        "days": setup.tuning_days,
        "objectives": setup.objectives,
        "time_limit_s": setup.time_limit_s,
        "league": setup.league,
        "sampling": setup.sampling,
        "code": code_digest(),
    }
    if setup.weights:
        identity["weights"] = setup.weights
    if setup.aims_at_supply:
        identity["supply"] = setup.supply_digest
    return json.loads(json_text(identity))


def study_name(entrant: Entrant, setup: Setup) -> str:
    """A readable name that ends in a hash of the identity. It is cut to fit a database's column."""
    digest = sha256(json_text(study_identity(entrant, setup)).encode()).hexdigest()
    scenarios = " + ".join(scenario.name for scenario in setup.scenarios)
    return f"{entrant.name[-100:]} on {scenarios[:200]} ({digest[:10]})"


def warn_of_studies_of_other_versions(
    storage: Storage, entrants: Iterable[Entrant], setup: Setup
) -> None:
    """Warns if a study that the user may mean to extend was made by another version of Metrotakt.

    That study has another name, so it is left as it is and a new one starts beside it.
    """
    with storage.opened() as opened:
        studies = opened.get_all_studies()
    identities = {study.study_name: study.user_attrs.get(IDENTITY_ATTRIBUTE) for study in studies}
    place = without_secrets(str(storage.place))
    for entrant in entrants:
        if study_name(entrant, setup) in identities:
            continue
        wanted = study_identity(entrant, setup)
        for name, stored in identities.items():
            if _differs_only_in_version(stored, wanted):
                warnings.warn(
                    f"{place}: the study {name!r} was made by another "
                    "version of Metrotakt, whose trials may not be comparable. It is kept as it "
                    "is, and a new study starts beside it",
                    InputWarning,
                    stacklevel=2,
                )


def _differs_only_in_version(stored: Any, wanted: Any) -> bool:
    try:
        return stored["code"] != wanted["code"] and _settings_in(stored) == _settings_in(wanted)
    except (KeyError, TypeError, ValueError):
        return False  # The study is some other program's.


def _settings_in(identity: Any) -> dict[str, Any]:
    """What the user chose, less the strategy's digest and defaults, which versions change."""
    name, _digest, _params = identity["strategy"]
    settings = {key: identity[key] for key in identity if key not in ("format_version", "code")}
    return _SETTINGS_OF_VERSION_1 | settings | {"strategy": name}
