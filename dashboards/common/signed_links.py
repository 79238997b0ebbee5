"""Links in mail that name one row, and are all the proof needed to change it. They do not expire."""

from dataclasses import dataclass
from uuid import UUID

from django.conf import settings
from django.core.signing import Signer
from django.http import Http404
from django.urls import reverse
from django.utils.crypto import constant_time_compare


@dataclass(frozen=True)
class SignedLinks:
    # It takes the organisation's id, the row's id and the signature.
    route: str
    # Changing it ends every link that has been mailed.
    salt: str

    def url(self, org_id: UUID, row_id: UUID) -> str:
        return settings.SITE_URL + reverse(self.route, args=[org_id, row_id, self._signature(org_id, row_id)])

    def check_or_404(self, org_id: UUID, row_id: UUID, signature: str) -> None:
        if not constant_time_compare(signature, self._signature(org_id, row_id)):
            raise Http404

    def _signature(self, org_id: UUID, row_id: UUID) -> str:
        # 43 characters, which the log hides as it does any link's secret.
        return Signer(salt=self.salt).signature(f"{org_id} {row_id}")
