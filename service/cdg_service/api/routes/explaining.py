"""What a model of a job's results says."""

from typing import Annotated

from fastapi import Body, Response

from cdg_service.api import examples
from cdg_service.api.replies import json_reply
from cdg_service.api.routing import ThisService, v1_router
from cdg_service.models.designs import PredictRequest
from cdg_service.models.explanations import Importance, Predictions

router = v1_router("explaining")


@router.get("/jobs/{job_id}/importance", response_model=Importance)
async def get_importance(service: ThisService, job_id: str) -> Response:
    """How much each variable matters to each numeric result, and which variables go with failures."""

    def answer() -> Importance:
        from cdg_service.operations.explaining import answers  # Its scipy would slow every start.

        return answers.get_importance(service.database, job_id)

    return json_reply(await service.job_queues.explain(answer))


@router.post("/jobs/{job_id}/predict", response_model=Predictions)
async def predict(
    service: ThisService,
    job_id: str,
    body: Annotated[PredictRequest, Body(openapi_examples=examples.PREDICT)],
) -> Response:
    """The results to expect of designs, with 90% intervals. It changes nothing."""

    def answer() -> Predictions:
        from cdg_service.operations.explaining import answers

        return answers.predict(service.database, service.settings, job_id, body)

    return json_reply(await service.job_queues.explain(answer))
