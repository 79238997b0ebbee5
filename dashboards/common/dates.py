"""The range of dates that Velocity accepts, and where a day begins."""

from datetime import date, datetime, time

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils import timezone

from accounts.models.base import EARLIEST, LATEST, YEAR_OUT_OF_RANGE

DATE_RANGE = [MinValueValidator(EARLIEST.date()), MaxValueValidator(LATEST.date())]


def plausible_time(moment: datetime) -> None:
    if not EARLIEST <= moment < LATEST:
        raise ValidationError(YEAR_OUT_OF_RANGE)


def plausible_day(day: date) -> None:
    if not EARLIEST.date() <= day < LATEST.date():
        raise ValidationError(YEAR_OUT_OF_RANGE)


def start_of_day(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())
