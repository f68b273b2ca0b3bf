-- The functions behind labsys.records.triggers.

-- Arguments: record type; parent's type and column, or ''; columns to leave out; columns whose values are secret.
CREATE OR REPLACE FUNCTION labsys_audit() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    context jsonb := coalesce(nullif(current_setting('labsys.audit', true), ''), '{"source": "database"}');
    old_row jsonb := to_jsonb(OLD) - TG_ARGV[3]::text[];
    new_row jsonb := to_jsonb(NEW) - TG_ARGV[3]::text[];
    whole jsonb := coalesce(new_row, old_row);
    secret text;
BEGIN
    IF TG_OP = 'UPDATE' THEN
        SELECT jsonb_object_agg(key, old_row -> key), jsonb_object_agg(key, value) INTO old_row, new_row
        FROM jsonb_each(new_row) WHERE value::text IS DISTINCT FROM (old_row -> key)::text;
        IF new_row IS NULL THEN
            RETURN NULL;
        END IF;
    END IF;
    FOREACH secret IN ARRAY TG_ARGV[4]::text[] LOOP
        old_row := jsonb_set(old_row, ARRAY[secret], '"***"', false);
        new_row := jsonb_set(new_row, ARRAY[secret], '"***"', false);
    END LOOP;
    PERFORM labsys_announce_writer();
    INSERT INTO audit_entry
        (at, actor_id, source, action, record_type, record_id, parent_type, parent_id, before, after, reason)
    VALUES (
        clock_timestamp(), (context ->> 'actor')::bigint, context ->> 'source',
        CASE TG_OP WHEN 'INSERT' THEN 'created' WHEN 'UPDATE' THEN 'changed' ELSE 'deleted' END,
        TG_ARGV[0], (whole ->> 'id')::bigint, TG_ARGV[1], (whole ->> TG_ARGV[2])::bigint,
        old_row, new_row, coalesce(context ->> 'reason', '')
    );
    RETURN NULL;
END $$;

-- Entries are numbered when written but seen when committed, which may be in another order. Before its first entry a
-- transaction takes a shared lock named after the last number drawn, so the feed can tell from pg_locks up to which
-- number the trail is final.
CREATE OR REPLACE FUNCTION labsys_announce_writer() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('labsys.announced', true) IS DISTINCT FROM 'yes' THEN
        PERFORM pg_advisory_xact_lock_shared(coalesce(pg_sequence_last_value('audit_entry_id_seq'), 0));
        PERFORM set_config('labsys.announced', 'yes', true);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION labsys_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';
END $$;

-- Argument: columns that the database derives.
CREATE OR REPLACE FUNCTION labsys_freeze_approved() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    free text[] := TG_ARGV[0]::text[] || '{version, updated_at}';
BEGIN
    IF OLD.state IN ('draft', 'submitted') THEN
        RETURN NEW;
    END IF;
    IF (OLD.state, NEW.state) IN (
        ('approved', 'reported'), ('approved', 'superseded'), ('approved', 'cancelled'),
        ('reported', 'superseded'), ('reported', 'cancelled'), ('finished', 'cancelled')
    ) THEN
        free := free || '{state, state_reason}';
    END IF;
    IF (to_jsonb(OLD) - free)::text <> (to_jsonb(NEW) - free)::text THEN
        RAISE EXCEPTION 'row % of % is % and cannot be changed', OLD.id, TG_TABLE_NAME, OLD.state
            USING ERRCODE = 'restrict_violation';
    END IF;
    RETURN NEW;
END $$;

-- Arguments: the column that leads to the owner; a query that gives the owner's state for that column's value.
CREATE OR REPLACE FUNCTION labsys_freeze_with_owner() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    link bigint;
    state text;
BEGIN
    FOR link IN
        SELECT DISTINCT (each_row ->> TG_ARGV[0])::bigint FROM unnest(ARRAY[to_jsonb(OLD), to_jsonb(NEW)]) each_row
        WHERE each_row IS NOT NULL
    LOOP
        EXECUTE TG_ARGV[1] INTO state USING link;
        IF state NOT IN ('draft', 'submitted') THEN
            RAISE EXCEPTION '% is not allowed on %: its record is %', TG_OP, TG_TABLE_NAME, state
                USING ERRCODE = 'restrict_violation';
        END IF;
    END LOOP;
    RETURN coalesce(NEW, OLD);
END $$;

-- Arguments: columns that may change; columns that may be set while they are NULL.
CREATE OR REPLACE FUNCTION labsys_freeze_except() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    old_row jsonb := to_jsonb(OLD);
    free text[] := TG_ARGV[0]::text[]
        || ARRAY(SELECT name FROM unnest(TG_ARGV[1]::text[]) name WHERE old_row -> name = 'null');
BEGIN
    IF (old_row - free)::text <> (to_jsonb(NEW) - free)::text THEN
        RAISE EXCEPTION 'row % of % cannot be changed in this way', OLD.id, TG_TABLE_NAME
            USING ERRCODE = 'restrict_violation';
    END IF;
    RETURN NEW;
END $$;

-- The row's record_type is a model's label, whose table has the same name with an underscore.
CREATE OR REPLACE FUNCTION labsys_freeze_with_named_record() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    link jsonb;
    state text;
BEGIN
    FOREACH link IN ARRAY array_remove(ARRAY[to_jsonb(OLD), to_jsonb(NEW)], NULL) LOOP
        EXECUTE format(
            'SELECT to_jsonb(owner) ->> ''state'' FROM %I owner WHERE id = $1 FOR SHARE',
            replace(link ->> 'record_type', '.', '_')
        ) INTO state USING (link ->> 'record_id')::bigint;
        IF state IN ('approved', 'reported', 'superseded', 'cancelled') THEN
            RAISE EXCEPTION '% is not allowed on %: its record is %', TG_OP, TG_TABLE_NAME, state
                USING ERRCODE = 'restrict_violation';
        END IF;
    END LOOP;
    RETURN coalesce(NEW, OLD);
END $$;
