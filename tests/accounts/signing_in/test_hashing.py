from argon2 import Type, extract_parameters

from tests.support.signing_in import log_in, login_of
from velocity import settings as product


def test_the_products_own_settings_store_argon2id_at_full_cost(acme, settings):
    settings.PASSWORD_HASHERS = product.PASSWORD_HASHERS
    assert log_in(acme.rep.email).status_code == 302
    cost = extract_parameters(login_of(acme.rep.email).password.removeprefix("argon2"))
    assert (cost.type, cost.time_cost, cost.memory_cost, cost.parallelism) == (Type.ID, 3, 32_768, 1)
