"""A problem as callers see it: in an answer, in a failed job and in a webhook."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from app.errors import Problem


class ProblemBody(BaseModel):
    """An RFC 9457 problem."""

    model_config = ConfigDict(title="Problem", json_schema_serialization_defaults_required=True)

    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    code: str = Field(description="Stable: branch on this.", examples=["unknown_option"])
    detail: str = Field(
        description="The cause and the remedy, for people.",
        examples=["There is no option 'facter'. Did you mean 'factor'?"],
    )

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(title=problem.title, status=problem.status, code=problem.code, detail=problem.detail)
