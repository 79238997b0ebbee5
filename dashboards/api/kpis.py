from typing import Any

from django.core.exceptions import BadRequest
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from dashboards.api.plumbing import Problem
from dashboards.common.dates import DATE_RANGE
from dashboards.custom_fields.models import INPUT_PREFIX
from dashboards.kpis import figures
from dashboards.kpis.filters import Filter
from dashboards.payments import owed
from velocity.database.plans import kept_plans


class DayRange(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        # `from` is a Python keyword, so these cannot be declared as attributes.
        days = {name: serializers.DateField(required=False, validators=DATE_RANGE) for name in ("from", "to")}
        return super().get_fields() | days

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if "from" in given and "to" in given and given["from"] > given["to"]:
            raise serializers.ValidationError({"to": "This is before the first day."})
        return given


class RowsField(serializers.ChoiceField):
    def to_internal_value(self, data: Any) -> Any:
        return data if str(data).startswith(INPUT_PREFIX) else super().to_internal_value(data)


class KpiQuery(DayRange):
    by = RowsField(figures.BREAKDOWNS, required=False, help_text="Or `custom.KEY`, for a field that is for reporting.")
    team = serializers.CharField(required=False, help_text="An id, or `none`. So is `custom.KEY`, for a choice.")
    rep = serializers.CharField(required=False, help_text="A membership's id, or `none`.")
    campaign = serializers.CharField(required=False, help_text="An id, or `none`.")


# Building its fields costs more than validating, which keeps no state, so one serves every request.
KPI_QUERY = KpiQuery()


class Figures(serializers.Serializer):
    created = serializers.IntegerField()
    completed = serializers.IntegerField()
    completion_rate = serializers.FloatField(allow_null=True)
    claim_total = serializers.DecimalField(22, 2, allow_null=True)
    claim_average = serializers.DecimalField(14, 2, allow_null=True)
    cycle_days = serializers.FloatField(allow_null=True)
    on_time_rate = serializers.FloatField(allow_null=True)


class KeyedFigures(Figures):
    key = serializers.CharField(allow_null=True)


class OwedAtAge(serializers.Serializer):
    age = serializers.ChoiceField([age.key for age in owed.AGES])
    from_days = serializers.IntegerField()
    to_days = serializers.IntegerField(allow_null=True)
    total = serializers.DecimalField(22, 2)


class Owed(serializers.Serializer):
    total = serializers.DecimalField(22, 2)
    by_age = OwedAtAge(many=True)


class KpiReport(serializers.Serializer):
    total = Figures()
    rows = KeyedFigures(many=True)
    owed = Owed(help_text="What is owed now, whatever the period.")


class Kpis(APIView):
    @extend_schema(parameters=[KpiQuery], responses={200: KpiReport, 400: Problem, 401: Problem, 403: Problem})
    def get(self, request: Request) -> Response:
        """The figures of `velocity kpis --json`: all time by default, and both days inclusive."""
        query = KPI_QUERY.run_validation(request.query_params)
        try:
            only = Filter.of(request.query_params)
        except BadRequest as error:
            raise ParseError(str(error)) from None
        by, names = query.get("by"), None
        if by and by in only.dimensions:
            by, names = only.dimensions[by].slot, only.dimensions[by].listed
        elif by and by not in figures.BREAKDOWNS:
            raise serializers.ValidationError({"by": ["This is not a job field that is for reporting."]})
        with kept_plans():
            report = figures.report(query.get("from"), query.get("to"), by, only.slots, names)
            return Response(report | {"owed": owed.report(**only.for_owed).overall.as_json()})
