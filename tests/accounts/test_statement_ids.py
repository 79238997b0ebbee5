from tests.support.database import value


def test_statements_of_one_millisecond_get_different_ids_in_order(owner):
    firsts = [f"019b3f00-0000-7000-8000-0000{ending}" for ending in ("00000000", "0abcdef0", "ffffffff")]
    ids = """
    select array_agg(velocity.nth_uuid(first, n) order by first, n)
    from unnest(%s::text[]) first, generate_series(1, 20) n
    """
    made = value(owner, ids, [firsts])
    assert made == sorted(set(made))
