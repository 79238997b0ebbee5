"""Stripe's amounts, which count a currency's smallest unit as Stripe defines it."""

from decimal import ROUND_HALF_UP, Decimal

# Not ISO 4217's list: Stripe sends ISK and UGX with two decimals for backward compatibility, and MGA with none.
ZERO_DECIMAL = {"BIF", "CLP", "DJF", "GNF", "JPY", "KMF", "KRW", "MGA", "PYG", "RWF", "VND", "VUV", "XAF", "XOF", "XPF"}
THREE_DECIMAL = {"BHD", "JOD", "KWD", "OMR", "TND"}


def from_stripe(amount: int, currency: str) -> Decimal:
    places = 0 if currency in ZERO_DECIMAL else 3 if currency in THREE_DECIMAL else 2
    return Decimal(amount).scaleb(-places).quantize(Decimal("0.01"), ROUND_HALF_UP)
