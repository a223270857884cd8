"""For the dashboard's form, which shows all of a request's mistakes at once."""

from fastapi import Depends, Response

from cdg_service.api.choice_limit import check_choices
from cdg_service.api.replies import json_reply
from cdg_service.api.routing import ThisService, v1_router
from cdg_service.models.jobs import JobRequest
from cdg_service.operations.jobs.defaults_and_limits import resolve

router = v1_router("jobs")


# Unlisted, so that it can change with the form.
@router.post("/jobs/check", include_in_schema=False, dependencies=[Depends(check_choices)])
def check_job(service: ThisService, body: JobRequest) -> Response:
    """The settings that this request would get. It starts nothing, and reads no earlier job."""
    return json_reply(resolve(body, service.settings).settings)
