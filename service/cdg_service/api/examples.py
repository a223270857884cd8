"""The bodies that /docs offers to try. A test sends each of them."""

from typing import Any

from fastapi.openapi.models import Example

_BRACKET: dict[str, Any] = {
    "variables": [
        {"name": "thickness", "low": 1, "high": 5},
        {"name": "ribs", "type": "int", "low": 0, "high": 6},
        {"name": "alloy", "type": "choice", "choices": ["6061", "7075"]},
    ],
    "objectives": [{"name": "mass"}, {"name": "stiffness", "goal": "max"}],
    "constraints": [{"name": "stress", "max": 250}],
}
_VALUES = {"objectives": {"mass": 1.2, "stiffness": 300}, "constraints": {"stress": 210}}

CREATE = {
    "benchmark": Example(summary="A built-in benchmark", value={"benchmark": "UF1", "seed": 1}),
    "problem": Example(
        summary="Your own problem, for ask and tell",
        value={"name": "bracket", "problem": _BRACKET, "max_evaluations": 200},
    ),
}
CHANGE = {"extend": Example(summary="Continue with a larger budget", value={"max_evaluations": 400_000})}
DESIGNS = {
    "today": Example(
        summary="The present bracket, as the baseline",
        value={"designs": [{"label": "today", "variables": {"thickness": 3, "ribs": 2, "alloy": "6061"}}]},
    )
}
PREDICT = {
    "thicker": Example(
        summary="A thicker bracket",
        value={"designs": [{"variables": {"thickness": 4, "ribs": 2, "alloy": "6061"}}]},
    )
}
ASK = {"two": Example(summary="Two candidates", value={"count": 2, "lease_seconds": 600, "wait_seconds": 20})}
RENEW = {"first": Example(summary="Ten more minutes", value={"ids": [0], "lease_seconds": 600})}
RELEASE = {"first": Example(summary="Hand one back", value={"ids": [0]})}
TELL = {
    "bracket": Example(
        summary="A result and a failure, for the bracket",
        value={"results": [{"id": 0, **_VALUES}, {"id": 1, "error": "mesh did not converge"}]},
    )
}
IMPORT_JSON = {"evaluations": [{"variables": {"thickness": 2.5, "ribs": 3, "alloy": "6061"}, **_VALUES}]}
IMPORT_CSV = "thickness,ribs,alloy,mass,stiffness,stress\n2.5,4,7075,1.3,340,190\n"
