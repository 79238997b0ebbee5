from uuid import UUID

from dashboards.kpis import unsubscribe
from dashboards.notices import mail_choice

ORG, ROW = UUID(int=1), UUID(int=2)


def test_links_are_signed_as_those_already_mailed_were(settings):
    settings.SECRET_KEY = "the key of an earlier release"
    assert mail_choice.LINKS.url(ORG, ROW).split("/")[-2] == "-cxAa8E5DTtb2pBgm-iRX0eAHG9oKU5ZWPzRhSaFpvA"
    assert unsubscribe.LINKS.url(ORG, ROW).split("/")[-2] == "Yesh1yTbJtO4X_LnOvRjNcd_0ffa1mQCQCHpFOMYkw8"
