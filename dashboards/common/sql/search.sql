-- Under row-level security an index serves only leakproof operators, and `@@` is not one. So a searched table has
-- a `search` column (left out of its audit entries), a GIN index, and a function velocity.find_TABLE() that gets
-- ids as the owner. prospect_search.sql is the pattern, and `SearchableQuerySet` the caller.

-- Normalised words, with no positions. Splitting at punctuation lets "1042" find J-1042. Words are cut to 60
-- letters, since a tsvector has a limit and a script with no spaces could pass it.
create function velocity.search_words(words text) returns tsvector language plpgsql immutable parallel safe as $$
begin
    words := velocity.normalise_name(words);
    if octet_length(words) > length(words) then
        words := regexp_replace(words, '([^ ]{60})[^ ]+', '\1', 'g');
    end if;
    return array_to_tsvector(string_to_array(words, ' '));
end $$;

-- What a row stores. A phone number is two words: + and its digits, and # and its digits backwards. The second makes
-- its end a prefix, so it is found whatever codes were typed before it, and no row depends on the country.
-- A change to the functions that this calls reaches stored rows only when this body changes too.
create function velocity.search_entry(words text, phone text) returns tsvector
language plpgsql immutable parallel safe as $$
declare
    digits text := translate(phone, ' ()+-.', '');
    numbers text[] := '{}';
begin
    if ltrim(digits, '0123456789') <> '' then
        digits := velocity.phone_digits(phone);
        words := words || ' ' || phone;
    end if;
    if digits <> '' then
        numbers := string_to_array(
            '+' || replace(digits, ' ', ' +') || ' #' || replace(reverse(digits), ' ', ' #'), ' '
        );
    end if;
    -- O'Zarro is found by "ozarro" and by "zarro".
    if strpos(words, '''') > 0 or strpos(words, '’') > 0 then
        words := words || ' ' || translate(words, '''’', '  ');
    end if;
    return velocity.search_words(words) || array_to_tsvector(numbers);
end $$;

-- A title's words, each after a ^. Keeping them apart lets a list in order of title pass over whole titles.
create function velocity.title_entry(title text) returns tsvector language plpgsql immutable parallel safe as $$
begin
    return array_to_tsvector(string_to_array(
        '^' || array_to_string(tsvector_to_array(velocity.search_entry(title, '')), ' ^'), ' '
    ));
end $$;

-- The same query, in which each word may also be a title's. Phone numbers and tokens start with +, # or =.
create function velocity.or_in_title(wanted tsquery) returns tsquery language sql immutable parallel safe
    return regexp_replace(wanted::text, $$'([^' +#=][^' ]*'(:\*)?)$$, $$( '\1 | '^\1 )$$, 'g')::tsquery;

-- Matches a title that has any of the query's words.
create function velocity.any_in_title(wanted tsquery) returns tsquery language sql immutable parallel safe
    return replace(regexp_replace(wanted::text, $$(^| )'$$, $$\1'^$$, 'g'), '&', '|')::tsquery;

-- Every word must match the start of a word, unless `also` matches. Null, which matches nothing, if there is neither.
create function velocity.search_query(words text, also tsquery default null) returns tsquery
language plpgsql immutable parallel safe as $$
declare
    wanted tsquery := (
        select string_agg(quote_literal(word) || ':*', ' & ')::tsquery
        from unnest(tsvector_to_array(velocity.search_words(words))) word
    );
begin
    return coalesce(wanted || also, wanted, also);
end $$;

-- The words that ANALYZE found in over this share of a table's rows.
create function velocity.common_words(searched name, least_share real) returns text[]
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
begin
    return array(
        select word from pg_stats, unnest(most_common_elems::text::text[], most_common_elem_freqs) found (word, share)
        where schemaname = 'public' and tablename = searched and attname = 'search'
          and word is not null and share > least_share
    );
end $$;

-- The index reads every match of a prefix before it combines words, so "J-1042" would read every J. This is the
-- query without the common words, or the whole query if that leaves none.
-- `also` may be no rarer than an area code, so it loses only the commonest, such as "St" after a house number.
create function velocity.rarer_words(searched name, words text, also tsquery) returns tsquery
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
declare
    typed text[] := tsvector_to_array(velocity.search_words(words));
    common text[];
    needless text;
begin
    if cardinality(typed) > 1 then
        common := velocity.common_words(searched, 0.02);
        words := coalesce((
            select string_agg(word, ' ') from unnest(typed) word
            where not exists (select from unnest(common) frequent where starts_with(ltrim(frequent, '^'), word))
        ), words);
        if also is not null then
            foreach needless in array velocity.common_words(searched, 0.2) loop
                also := replace(also::text, format(' & %L:*', needless), '')::tsquery;
            end loop;
        end if;
    end if;
    return velocity.search_query(words, also);
end $$;

-- Postgres takes any prefix to be in 2% of rows, and so reads an organisation's whole index to narrow what may be one
-- match. A search for rare words therefore reads the word index alone, and tests the rest afterwards.
create function velocity.is_rare(searched name, wanted tsquery) returns boolean language sql stable
    return not array_to_tsvector(velocity.common_words(searched, 0.02)) @@ wanted;

grant execute on function velocity.search_words, velocity.search_entry, velocity.search_query to :web_role;
grant execute on function velocity.title_entry, velocity.or_in_title, velocity.any_in_title to :web_role;
