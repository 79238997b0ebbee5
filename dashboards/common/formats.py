"""Formats figures for pages and mail. A figure with no data behind it shows as a dash, never as zero."""

from decimal import ROUND_HALF_UP, Decimal

DASH = "–"
ONE, CENT = Decimal(1), Decimal("0.01")
SYMBOLS = {"USD": "$", "CAD": "$", "AUD": "$", "NZD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "KRW": "₩"}
# ISO 4217 gives these no minor unit.
WHOLE_UNIT_CURRENCIES = {
    *("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF")
}


def money(amount: Decimal | int | None, currency: str) -> str:
    if amount is None:
        return DASH
    step = ONE if currency in WHOLE_UNIT_CURRENCIES and amount == int(amount) else CENT
    rounded = Decimal(amount).copy_abs().quantize(step, ROUND_HALF_UP)
    return f"{'−' if amount < 0 else ''}{SYMBOLS.get(currency) or currency + chr(0xA0)}{rounded:,}"


def rounded_money(amount: Decimal | int | None, currency: str) -> str:
    """To be read at a glance: $940.50, $8,412, $84.1k, $841k, $8.41M."""
    if amount is None or -1000 < amount < 1000:
        return money(amount, currency)
    size = abs(Decimal(amount)).quantize(Decimal(1), ROUND_HALF_UP)
    digits = f"{size:,}"
    if size >= 10_000:
        size = size.quantize(Decimal(1).scaleb(size.adjusted() - 2), ROUND_HALF_UP)
        thousands = min(size.adjusted() // 3, 4)
        digits = f"{size.scaleb(-3 * thousands).normalize():,f}{'kMBT'[thousands - 1]}"
    return f"{'−' if amount < 0 else ''}{SYMBOLS.get(currency, currency + chr(0xA0))}{digits}"


def number(value: float | Decimal | None, places: int = 0) -> str:
    if type(value) is int and not places:
        return f"{value:,}"
    return DASH if value is None else f"{value:,.{places}f}"


def percent(share: float | Decimal | None, places: int = 0) -> str:
    return DASH if share is None else f"{share * 100:,.{places}f}%"
