"""The form in which an admin corrects a guessed mapping."""

import hashlib
import json
from typing import Any

from django import forms

from accounts.models import MemberEmail
from dashboards.custom_fields.kinds import Kind
from dashboards.jobs.models import Outcome, Status
from dashboards.spreadsheets.models import Import
from dashboards.spreadsheets.reading import DAY_FIRST, EXTRA_FIELDS, FIELDS, MAPPABLE, MONTH_FIRST, Mapping
from dashboards.spreadsheets.reading.mapping import AGAIN, ONCE, translation_key

LABELS = {field: field.removesuffix("_at").replace("_", " ").capitalize() for field in MAPPABLE}
LABELS |= {"paid": "Paid, yes or no", "paid_at": "Payment date", "revision": "Revision of a download"}
LABELS |= {"assignee": "Rep", "scheduled_at": "Appointment"}
BLANK = "-"
UNDECIDED = "?"
MADE_REFERENCES = {ONCE: "None: make references", AGAIN: "None: make references, and add to an earlier such file"}
MEANINGS = {
    "status": [*Status.choices, (BLANK, "Go by the dates")],
    "outcome": [*Outcome.choices, (BLANK, "No outcome")],
}
MAX_ASSIGNEES_OFFERED = 50
DETECT = ("", "Detect")
DATE_ORDERS = [DETECT, (DAY_FIRST, "Day first: 31/12/2026"), (MONTH_FIRST, "Month first: 12/31/2026")]
DECIMAL_MARKS = [DETECT, (".", "Point: 1,234.50"), (",", "Comma: 1.234,50")]
ENCODINGS = [
    DETECT,
    *[("utf-8", "UTF-8"), ("utf-16-le", "UTF-16"), ("cp1252", "Windows Western"), ("mac-roman", "Mac Western")],
    *[("cp1250", "Windows Central European"), ("cp1251", "Windows Cyrillic"), ("cp1253", "Windows Greek")],
    *[("cp1254", "Windows Turkish"), ("cp1255", "Windows Hebrew"), ("cp1256", "Windows Arabic")],
    *[("cp1257", "Windows Baltic"), ("cp1258", "Windows Vietnamese"), ("cp874", "Windows Thai")],
    *[("cp932", "Japanese"), ("cp949", "Korean"), ("gb18030", "Simplified Chinese"), ("cp950", "Traditional Chinese")],
]


class MappingForm(forms.Form):
    """Columns and words are named by their text, so a form from an older preview cannot mean other ones."""

    def __init__(self, data: Any, upload: Import) -> None:
        super().__init__(data)
        self._preview, self._mapping = upload.preview, Mapping.from_json(upload.mapping)
        self.columns = [self._add_column(field) for field in FIELDS] if "headers" in self._preview else []
        self.extra_columns = [self._add_column(field) for field in EXTRA_FIELDS] if self.columns else []
        self.has_extras = any(row["column"].value() for row in self.extra_columns)
        self._own: dict[str, str] = {}
        self.new_fields = [self._add_own(*offer) for offer in self._preview.get("own", {}).get("offered", [])]
        self._words: dict[str, tuple[str, str]] = {}
        self.words = {
            LABELS[field]: [self._add_keyword(field, *word) for word in words]
            for field, words in self._preview.get("keywords", {}).items()
        }
        if assignees := self._add_assignees(upload.report.get("unmatched", [])):
            self.words["Assignee"] = assignees
        sheets = [(name, name) for name in self._preview.get("sheets", [])]
        self.options = [
            self._add_choice("date_order", "Dates", DATE_ORDERS, self._mapping.date_order),
            self._add_choice("decimal_mark", "Decimal mark", DECIMAL_MARKS, self._mapping.decimal_mark),
            self._add_choice("sheet", "Sheet", sheets, self._preview["sheet"])
            if sheets
            else self._add_choice("encoding", "Encoding", ENCODINGS, self._mapping.encoding),
        ]

    def clean(self) -> Any:
        chosen = self.cleaned_data
        for field in MAPPABLE:
            if chosen.get(f"column_{field}") not in (None, "", UNDECIDED) and chosen.get(f"constant_{field}"):
                self.add_error(f"constant_{field}", "Choose a column or type a value, not both.")
        # Another sheet has other columns, which are yet to be seen.
        keeps_sheet = (chosen.get("sheet") or None) == self._preview.get("sheet")
        if self.columns and keeps_sheet and chosen.get("column_reference") == "":
            self.add_error("column_reference", "Choose the column that tells one job from another.")
        return chosen

    def mapping(self) -> Mapping:
        chosen = self.cleaned_data
        translations = self._mapping.translations
        for name, (field, word) in self._words.items():
            if chosen[name] and chosen[name] != self.fields[name].initial:
                translations.setdefault(field, {})[translation_key(word)] = chosen[name]
        picked = {field: chosen.get(f"column_{field}") or "" for field in MAPPABLE}
        columns = {field: json.loads(names) for field, names in picked.items() if names.startswith("[")}
        constants = {field: value for field in MAPPABLE if (value := chosen.get(f"constant_{field}"))}
        options: dict[str, Any] = {option.name: chosen[option.name] or None for option in self.options}
        was = self._mapping
        return Mapping(
            columns=columns,
            constants=constants,
            made_references=picked["reference"] if picked["reference"] in MADE_REFERENCES else None,
            own={column: chosen[name] for name, column in self._own.items() if chosen[name]},
            reasons={field: why for field, why in was.reasons.items() if columns.get(field) == was.columns.get(field)},
            doubts={
                field: names
                for field, names in was.doubts.items()
                if picked[field] == UNDECIDED and field not in constants
            },
            translations=translations,
            **options,
        )

    def _add_choice(self, name: str, label: str, choices: Any, initial: str | None) -> forms.BoundField:
        self.fields[name] = forms.ChoiceField(label=label, choices=choices, initial=initial or "", required=False)
        return self[name]

    def _add_column(self, field: str) -> dict[str, Any]:
        current = self._mapping.columns.get(field, [])
        offered = [*([header] for header in self._preview["headers"]), *self._preview["joins"], current]
        choices = {"": "Not imported"} | {json.dumps(names): " + ".join(names) for names in offered if names}
        initial = json.dumps(current) if current else ""
        if field == "reference":
            choices |= MADE_REFERENCES
            initial = initial or self._mapping.made_references or ""
        if candidates := self._mapping.doubts.get(field):
            choices = {UNDECIDED: "Choose…"} | {json.dumps([name]): name for name in candidates} | choices
            initial = UNDECIDED
        column = self._add_choice(f"column_{field}", LABELS[field], list(choices.items()), initial)
        samples = filter(None, map(self._preview["samples"].get, current))
        if field != "reference":
            self.fields[f"constant_{field}"] = forms.CharField(
                max_length=200,
                required=False,
                initial=self._mapping.constants.get(field),
                widget=forms.TextInput({"aria-label": f"{LABELS[field]}: one value for every row"}),
            )
        constant = self[f"constant_{field}"] if field != "reference" else None
        return {"column": column, "constant": constant, "sample": " ".join(samples), "is_open": bool(candidates)}

    def _add_own(self, column: str, suggested: str) -> dict[str, Any]:
        name = f"own_{hashlib.sha256(column.encode()).hexdigest()[:12]}"
        self._own[name] = column
        kinds = sorted(Kind.choices, key=lambda kind: kind[0] != suggested)
        choices = [("", "Not imported"), *((kind, f"New field: {label.lower()}") for kind, label in kinds)]
        choice = self._add_choice(name, column[:80], choices, self._mapping.own.get(column))
        return {"column": choice, "sample": self._preview["samples"].get(column, "")}

    def _add_word(self, field: str, word: str, choices: Any, initial: str | None) -> forms.BoundField:
        name = f"{field}_{hashlib.sha256(translation_key(word).encode()).hexdigest()[:12]}"
        self._words[name] = field, word
        return self._add_choice(name, word[:80] or "(blank)", choices, initial)

    def _add_keyword(self, field: str, word: str, count: int, meaning: str | None) -> dict[str, Any]:
        if not meaning and (not word or translation_key(word) in self._mapping.translations.get(field, {})):
            meaning = BLANK
        choices = MEANINGS[field] if meaning else [("", "Choose…"), *MEANINGS[field]]
        return {"choice": self._add_word(field, word, choices, meaning), "count": count, "is_open": not meaning}

    def _add_assignees(self, unmatched: list[dict[str, Any]]) -> list[dict[str, Any]]:
        settled = self._mapping.translations.get("assignee", {})
        counts = dict.fromkeys(settled) | {one["value"]: one["count"] for one in unmatched[:MAX_ASSIGNEES_OFFERED]}
        if not counts:
            return []
        people = MemberEmail.objects.filter(membership__is_customer=False).order_by("membership__name")
        named = [(email, f"{name} ({email})") for name, email in people.values_list("membership__name", "email")]
        choices = [("", "Leave out"), *named, (BLANK, "Nobody")]
        return [
            {"choice": self._add_word("assignee", word, choices, settled.get(word)), "count": count}
            for word, count in counts.items()
        ]
