SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA dbos;
CREATE FUNCTION dbos.enqueue_workflow(workflow_name text, queue_name text, positional_args json[] DEFAULT ARRAY[]::json[], named_args json DEFAULT '{}'::json, class_name text DEFAULT NULL::text, config_name text DEFAULT NULL::text, workflow_id text DEFAULT NULL::text, app_version text DEFAULT NULL::text, timeout_ms bigint DEFAULT NULL::bigint, deadline_epoch_ms bigint DEFAULT NULL::bigint, deduplication_id text DEFAULT NULL::text, priority integer DEFAULT NULL::integer, queue_partition_key text DEFAULT NULL::text, authenticated_user text DEFAULT NULL::text, authenticated_roles text DEFAULT NULL::text, delay_until_epoch_ms bigint DEFAULT NULL::bigint, application_name text DEFAULT NULL::text, object_name text DEFAULT NULL::text, object_id text DEFAULT NULL::text) RETURNS text
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    v_workflow_id TEXT;
    v_serialized_inputs TEXT;
    v_owner_xid TEXT;
    v_recovery_attempts INT4 := 0;
    v_priority INT4;
    v_status TEXT;
BEGIN
    -- Validate required parameters
    IF workflow_name IS NULL OR workflow_name = '' THEN
        RAISE EXCEPTION 'Workflow name cannot be null or empty';
    END IF;
    IF queue_name IS NULL OR queue_name = '' THEN
        RAISE EXCEPTION 'Queue name cannot be null or empty';
    END IF;
    IF named_args IS NOT NULL AND jsonb_typeof(named_args::jsonb) != 'object' THEN
        RAISE EXCEPTION 'Named args must be a JSON object';
    END IF;
    IF workflow_id IS NOT NULL AND workflow_id = '' THEN
        RAISE EXCEPTION 'Workflow ID cannot be an empty string if provided.';
    END IF;
    IF delay_until_epoch_ms IS NOT NULL AND delay_until_epoch_ms < 0 THEN
        RAISE EXCEPTION 'delay_until_epoch_ms must be >= 0';
    END IF;
    IF (object_name IS NULL) != (object_id IS NULL) THEN
        RAISE EXCEPTION 'object_name and object_id must be given together';
    END IF;
    IF object_name = '' OR object_id = '' THEN
        RAISE EXCEPTION 'object_name and object_id cannot be empty strings';
    END IF;
    IF object_name IS NOT NULL AND (class_name IS NOT NULL OR config_name IS NOT NULL) THEN
        RAISE EXCEPTION 'object_name and object_id cannot be combined with class_name or config_name';
    END IF;
    v_workflow_id := COALESCE(workflow_id, gen_random_uuid()::TEXT);
    v_owner_xid := gen_random_uuid()::TEXT;
    v_priority := COALESCE(priority, 0);
    v_serialized_inputs := json_build_object(
        'positionalArgs', positional_args,
        'namedArgs', named_args
    )::TEXT;
    v_status := CASE WHEN delay_until_epoch_ms IS NULL THEN 'ENQUEUED' ELSE 'DELAYED' END;
    INSERT INTO "dbos".workflow_status (
        workflow_uuid, status,
        name, class_name, config_name,
        queue_name, deduplication_id, priority, queue_partition_key,
        application_version,
        recovery_attempts,
        workflow_timeout_ms, workflow_deadline_epoch_ms,
        parent_workflow_id, owner_xid, serialization,
        authenticated_user, authenticated_roles,
        delay_until_epoch_ms, application_name,
        object_name, object_id
    ) VALUES (
        v_workflow_id, v_status,
        workflow_name, class_name, config_name,
        queue_name, deduplication_id, v_priority, queue_partition_key,
        app_version,
        v_recovery_attempts,
        timeout_ms, deadline_epoch_ms,
        NULL, v_owner_xid, 'portable_json',
        authenticated_user, authenticated_roles,
        delay_until_epoch_ms, application_name,
        object_name, object_id
    )
    ON CONFLICT (workflow_uuid)
    DO UPDATE SET
        updated_at = EXCLUDED.updated_at;
    INSERT INTO "dbos".workflow_input (
        workflow_uuid, inputs
    ) VALUES (
        v_workflow_id, v_serialized_inputs
    )
    ON CONFLICT (workflow_uuid) DO NOTHING;
    RETURN v_workflow_id;
EXCEPTION
    WHEN unique_violation THEN
        RAISE EXCEPTION 'DBOS queue duplicated'
            USING DETAIL = format('Workflow %s with queue %s and deduplication ID %s already exists', v_workflow_id, queue_name, deduplication_id),
                ERRCODE = 'unique_violation';
END;
$$;
CREATE FUNCTION dbos.notifications_function() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    payload text := NEW.destination_uuid || '::' || NEW.topic;
BEGIN
    PERFORM pg_notify('dbos_notifications_channel', payload);
    RETURN NEW;
END;
$$;
CREATE FUNCTION dbos.send_message(destination_id text, message json, topic text DEFAULT NULL::text, message_id text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    v_topic TEXT := COALESCE(topic, '__null__topic__');
    v_message_id TEXT := COALESCE(message_id, gen_random_uuid()::TEXT);
BEGIN
    INSERT INTO "dbos".notifications (
        destination_uuid, topic, message, message_uuid, serialization
    ) VALUES (
        destination_id, v_topic, message, v_message_id, 'portable_json'
    )
    ON CONFLICT (message_uuid) DO NOTHING;
    UPDATE "dbos".workflow_status
    -- Status is tested in SET, not WHERE, so the planner cannot scan idx_workflow_status_suspended.
    SET delay_until_epoch_ms = CASE WHEN status = 'SUSPENDED' THEN 0 ELSE delay_until_epoch_ms END
    WHERE workflow_uuid = destination_id
        AND suspend_key = v_topic;
EXCEPTION
    WHEN foreign_key_violation THEN
        RAISE EXCEPTION 'DBOS non-existent workflow'
            USING DETAIL = format('Destination workflow %s does not exist', destination_id),
                ERRCODE = 'foreign_key_violation';
END;
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE dbos.application_versions (
    version_id text NOT NULL,
    version_name text NOT NULL,
    version_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    application_name text
);
CREATE TABLE dbos.dbos_migrations (
    version bigint NOT NULL
);
CREATE TABLE dbos.durable_object_state (
    application_name text NOT NULL,
    object_name text NOT NULL,
    object_id text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.event_dispatch_kv (
    service_name text NOT NULL,
    workflow_fn_name text NOT NULL,
    key text NOT NULL,
    value text,
    update_seq numeric(38,0),
    update_time numeric(38,15)
);
CREATE TABLE dbos.external_objects (
    object_key text NOT NULL,
    store_id text NOT NULL,
    workflow_uuid text NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE dbos.notifications (
    message_uuid text DEFAULT gen_random_uuid() NOT NULL,
    destination_uuid text NOT NULL,
    topic text,
    message text NOT NULL,
    created_at_epoch_ms bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    serialization text,
    consumed boolean DEFAULT false NOT NULL,
    consumed_by_function_id integer
);
CREATE TABLE dbos.operation_outputs (
    workflow_uuid text NOT NULL,
    function_id integer NOT NULL,
    function_name text DEFAULT ''::text NOT NULL,
    output text,
    error text,
    child_workflow_id text,
    started_at_epoch_ms bigint,
    completed_at_epoch_ms bigint,
    serialization text,
    application_name text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.queues (
    queue_id text DEFAULT (gen_random_uuid())::text NOT NULL,
    name text NOT NULL,
    concurrency integer,
    worker_concurrency integer,
    rate_limit_max integer,
    rate_limit_period_sec double precision,
    priority_enabled boolean DEFAULT false NOT NULL,
    partition_queue boolean DEFAULT false NOT NULL,
    polling_interval_sec double precision DEFAULT 1.0 NOT NULL,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    application_name text,
    partition_concurrency integer,
    partition_worker_concurrency integer,
    partition_rate_limit_max integer,
    partition_rate_limit_period_sec double precision
);
CREATE TABLE dbos.streams (
    workflow_uuid text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    "offset" integer NOT NULL,
    function_id integer DEFAULT 0 NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_events (
    workflow_uuid text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_events_history (
    workflow_uuid text NOT NULL,
    function_id integer NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_input (
    workflow_uuid text NOT NULL,
    inputs text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.workflow_output (
    workflow_uuid text NOT NULL,
    output text,
    error text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.workflow_schedules (
    schedule_id text NOT NULL,
    schedule_name text NOT NULL,
    workflow_name text NOT NULL,
    workflow_class_name text,
    schedule text NOT NULL,
    status text DEFAULT 'ACTIVE'::text NOT NULL,
    context text NOT NULL,
    last_fired_at text,
    automatic_backfill boolean DEFAULT false NOT NULL,
    cron_timezone text,
    queue_name text,
    application_name text,
    object_name text,
    object_id text,
    queue_partition_key text
);
CREATE TABLE dbos.workflow_status (
    workflow_uuid text NOT NULL,
    status text,
    name text,
    authenticated_user text,
    assumed_role text,
    authenticated_roles text,
    request text,
    output text,
    error text,
    executor_id text,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL,
    application_version text,
    application_id text,
    class_name character varying(255) DEFAULT NULL::character varying,
    config_name character varying(255) DEFAULT NULL::character varying,
    recovery_attempts bigint DEFAULT 0,
    queue_name text,
    workflow_timeout_ms bigint,
    workflow_deadline_epoch_ms bigint,
    inputs text,
    started_at_epoch_ms bigint,
    deduplication_id text,
    priority integer DEFAULT 0 NOT NULL,
    queue_partition_key text,
    forked_from text,
    owner_xid text,
    parent_workflow_id text,
    serialization text,
    delay_until_epoch_ms bigint,
    was_forked_from boolean DEFAULT false NOT NULL,
    rate_limited boolean DEFAULT false NOT NULL,
    completed_at bigint,
    attributes jsonb,
    schedule_name text,
    debounce_deadline_epoch_ms bigint,
    is_debounced boolean DEFAULT false NOT NULL,
    application_name text,
    creator_xid text,
    suspend_key text,
    archive_pending boolean,
    result_waiter_ids text[],
    object_name text,
    object_id text
);
CREATE TABLE public.upcubic_installation (
    id text NOT NULL,
    format integer NOT NULL,
    has_storage boolean NOT NULL
);
CREATE TABLE public.upcubic_jobs (
    id text NOT NULL,
    version integer NOT NULL,
    owner text NOT NULL,
    batch_id text,
    "position" integer NOT NULL,
    idempotency_key text,
    fingerprint text,
    status text NOT NULL,
    progress double precision NOT NULL,
    crashes integer NOT NULL,
    worker text,
    created_at double precision NOT NULL,
    started_at double precision,
    finished_at double precision,
    expires_at double precision,
    record text NOT NULL,
    turn integer DEFAULT 1 NOT NULL,
    interruptions integer DEFAULT 0 NOT NULL,
    memory_bytes bigint DEFAULT '0'::bigint NOT NULL,
    stored_bytes bigint DEFAULT '0'::bigint NOT NULL,
    shared_bytes bigint DEFAULT '0'::bigint NOT NULL,
    token text
);
CREATE TABLE public.upcubic_webhooks (
    subject text NOT NULL,
    url text NOT NULL,
    status text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    attempted_at double precision,
    next_attempt_at double precision,
    response_status integer,
    error text
);
CREATE TABLE public.upcubic_workers (
    id text NOT NULL,
    slots integer NOT NULL,
    seen_at double precision NOT NULL,
    memory_bytes bigint NOT NULL,
    queue text NOT NULL
);
INSERT INTO dbos.application_versions VALUES ('89bff908-ea28-4ff8-a116-0bff4f892f0c', '1', 1798189087729, 1798189087729, 'upcubic');
INSERT INTO dbos.dbos_migrations VALUES (142);
INSERT INTO dbos.operation_outputs VALUES ('9a195c9679adb1dfdde632826d36e28e@upcubic.jobs.1x19GB', 1, 'upcubic.attempt', 'null', NULL, NULL, 1798189087853, 1798189087899, 'portable_json', 'upcubic', 1798189087902);
INSERT INTO dbos.operation_outputs VALUES ('e4795bb81455003df6ecc874481e1f51@upcubic.jobs.1x19GB', 1, 'upcubic.attempt', 'null', NULL, NULL, 1798189087955, 1798189087979, 'portable_json', 'upcubic', 1798189087981);
INSERT INTO dbos.queues VALUES ('c6670469-302b-4657-88da-1db495935706', 'upcubic.jobs.1x19GB', NULL, 1, NULL, NULL, true, false, 0.25, 1798189087680, 1798189087679, 'upcubic', NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_input VALUES ('9a195c9679adb1dfdde632826d36e28e@upcubic.jobs.1x19GB', '{"namedArgs":{},"positionalArgs":["9a195c9679adb1dfdde632826d36e28e"]}', 1798189087825);
INSERT INTO dbos.workflow_input VALUES ('e4795bb81455003df6ecc874481e1f51@upcubic.jobs.1x19GB', '{"namedArgs":{},"positionalArgs":["e4795bb81455003df6ecc874481e1f51"]}', 1798189087934);
INSERT INTO dbos.workflow_input VALUES ('00b7b5862941c10d8105ceb60d619952@upcubic.jobs.1x19GB', '{"namedArgs":{},"positionalArgs":["00b7b5862941c10d8105ceb60d619952"]}', 1798189088008);
INSERT INTO dbos.workflow_input VALUES ('3826a659cc841921b7f6ce3de2e678ed@upcubic.jobs.1x19GB', '{"namedArgs":{},"positionalArgs":["3826a659cc841921b7f6ce3de2e678ed"]}', 1798189088063);
INSERT INTO dbos.workflow_input VALUES ('473462d7f950194c63d664233673bc9b@upcubic.jobs.1x19GB', '{"namedArgs":{},"positionalArgs":["473462d7f950194c63d664233673bc9b"]}', 1798189088183);
INSERT INTO dbos.workflow_input VALUES ('ffab9aa447bf3244ba69fcf473fcea9b@upcubic.jobs.1x19GB', '{"namedArgs":{},"positionalArgs":["ffab9aa447bf3244ba69fcf473fcea9b"]}', 1798189088184);
INSERT INTO dbos.workflow_output VALUES ('9a195c9679adb1dfdde632826d36e28e@upcubic.jobs.1x19GB', 'null', NULL, 1798189087908);
INSERT INTO dbos.workflow_output VALUES ('e4795bb81455003df6ecc874481e1f51@upcubic.jobs.1x19GB', 'null', NULL, 1798189087987);
INSERT INTO dbos.workflow_status VALUES ('9a195c9679adb1dfdde632826d36e28e@upcubic.jobs.1x19GB', 'SUCCESS', 'upcubic.job', NULL, NULL, NULL, NULL, NULL, NULL, 'host-898d84f9', 1798189087823, 1798189087908, '1', NULL, NULL, NULL, 1, 'upcubic.jobs.1x19GB', NULL, NULL, NULL, 1798189087838, NULL, 1, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1798189087908, 'null', NULL, NULL, false, 'upcubic', '0cd87304-cc85-44d5-8858-d57b669bd41f', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('e4795bb81455003df6ecc874481e1f51@upcubic.jobs.1x19GB', 'SUCCESS', 'upcubic.job', NULL, NULL, NULL, NULL, NULL, NULL, 'host-898d84f9', 1798189087933, 1798189087987, '1', NULL, NULL, NULL, 1, 'upcubic.jobs.1x19GB', NULL, NULL, NULL, 1798189087945, NULL, 1, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1798189087987, 'null', NULL, NULL, false, 'upcubic', 'fb7f4c92-574a-489e-98b7-c7876eef6a12', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('00b7b5862941c10d8105ceb60d619952@upcubic.jobs.1x19GB', 'PENDING', 'upcubic.job', NULL, NULL, NULL, NULL, NULL, NULL, 'host-898d84f9', 1798189088008, 1798189088017, '1', NULL, NULL, NULL, 1, 'upcubic.jobs.1x19GB', NULL, NULL, NULL, 1798189088017, NULL, 1, NULL, NULL, 'c1bc2701-3e84-4428-8db2-62d2889a63cf', NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'upcubic', 'd1911868-5f84-4ac0-96ee-db6965ff5d1e', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('3826a659cc841921b7f6ce3de2e678ed@upcubic.jobs.1x19GB', 'ENQUEUED', 'upcubic.job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798189088062, 1798189088062, '1', NULL, NULL, NULL, 0, 'upcubic.jobs.1x19GB', NULL, NULL, NULL, NULL, NULL, 2, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'upcubic', '36e23814-e8b0-4e4d-95b1-186e768b007c', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('473462d7f950194c63d664233673bc9b@upcubic.jobs.1x19GB', 'ENQUEUED', 'upcubic.job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798189088183, 1798189088183, '1', NULL, NULL, NULL, 0, 'upcubic.jobs.1x19GB', NULL, NULL, NULL, NULL, NULL, 4, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'upcubic', '8382a012-3d48-4238-8720-39bb0de3f5af', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('ffab9aa447bf3244ba69fcf473fcea9b@upcubic.jobs.1x19GB', 'ENQUEUED', 'upcubic.job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798189088184, 1798189088184, '1', NULL, NULL, NULL, 0, 'upcubic.jobs.1x19GB', NULL, NULL, NULL, NULL, NULL, 6, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'upcubic', '66a3a212-3c48-4faf-8250-f7b63c3c479c', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.upcubic_installation VALUES ('d0e7b957fce14fa0e0ab5f1b6e89ae31', 2, true);
INSERT INTO public.upcubic_jobs VALUES ('9a195c9679adb1dfdde632826d36e28e', 2, '2297d317166bb48a9081800b4a12a207', NULL, 0, '1dc8c8ef1ff6da6afefc293300e0c0b6906efb67d817a5807bf99d13b55aa004', '61b2ae5eb5593ef757eb0cad083d83921d913f12c172af54f314b01cd08ac88c', 'succeeded', 1, 0, 'host-898d84f9', 1798189087.8089745, 1798189087.8605475, 1798189087.8945744, 31798189087.894573, '{"name": "succeeded.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "bicubic", "params": null, "denoise": null, "deblur": null, "format": "jpeg", "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "9a195c9679adb1dfdde632826d36e28e.image"}, "result": {"key": "9a195c9679adb1dfdde632826d36e28e.result-35e1211e", "media_type": "image/jpeg", "extension": "jpg", "size": 3626, "sha256": "30e2e59dad8148ce4a51763fe38a7bdbe041f2a119de59922cc26e5778bf0b99"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "jpeg", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 3626}, "method": {"name": "bicubic", "params": {"alpha": -0.5}, "tile_medians": []}, "diagnosis": null, "metrics": {"reference": null, "self_test": {"psnr": 15.161503964757667, "ssim": 0.2372745360646929, "fidelity": 0.23304046192237937, "gain_over_bicubic_db": 0.0, "caveat": null}}, "timings_ms": {"decode": 2.2, "upscale": 6.8, "metrics": 9.3, "encode": 4.6}, "warnings": []}, "error": null}', 1, 0, 100026680, 3626, 0, NULL);
INSERT INTO public.upcubic_jobs VALUES ('26f75c5747614863c20457283b888b84', 2, '2297d317166bb48a9081800b4a12a207', 'e3384855718bc63367ba5b07c5823d92', 1, NULL, NULL, 'failed', 0, 0, NULL, 1798189087.9252467, NULL, 1798189087.9252467, 31798189087.925247, '{"name": "bad.txt", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "auto", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {}, "result": null, "report": null, "error": {"status": 415, "code": "unsupported_format", "detail": "The file is not an image in a known format. Send an image in one of these formats: PNG, JPEG, WebP, AVIF, TIFF, GIF, BMP, HEIC, ICO, TGA, PNM."}}', 1, 0, 0, 0, 0, NULL);
INSERT INTO public.upcubic_jobs VALUES ('ffab9aa447bf3244ba69fcf473fcea9b', 2, '2297d317166bb48a9081800b4a12a207', '32eb684ea23a86560b7717ac930ef1ce', 1, NULL, NULL, 'queued', 0, 0, NULL, 1798189088.1725557, NULL, NULL, NULL, '{"name": "c.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "5pcc", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "ffab9aa447bf3244ba69fcf473fcea9b.image", "example": "32eb684ea23a86560b7717ac930ef1ce.example"}, "result": null, "report": null, "error": null}', 6, 0, 100098368, 1820, 12420, NULL);
INSERT INTO public.upcubic_jobs VALUES ('e4795bb81455003df6ecc874481e1f51', 2, '2297d317166bb48a9081800b4a12a207', 'e3384855718bc63367ba5b07c5823d92', 0, 'f02beaf16d68ba3910731437023093056c5a3a2b0be028bf9f4bf5c3fe7f3582', 'a25fcdd3838037cd9f2b6a0f0f77a3ac5c60ff278b84cf98fcf3f53f4aa5cea9', 'succeeded', 1, 0, 'host-898d84f9', 1798189087.920906, 1798189087.9598155, 1798189087.9741304, 31798189087.97413, '{"name": "a.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "auto", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "e4795bb81455003df6ecc874481e1f51.image"}, "result": {"key": "e4795bb81455003df6ecc874481e1f51.result-6c76e156", "media_type": "image/png", "extension": "png", "size": 6941, "sha256": "4253684cb1a181f093d546e70aa2f6c4e5733a82da302f6de016c93456dd9e56"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "png", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 6941}, "method": {"name": "neural", "params": {"size": "small", "doublings": 1}, "tile_medians": []}, "diagnosis": {"blur": 0.0, "noise": 0.0, "jpeg_quality": null, "dithered": false, "pixel_art": false, "repeated": 1}, "metrics": {"reference": null, "self_test": {"psnr": 14.805794752183496, "ssim": 0.3104366453326478, "fidelity": 0.19806327400949653, "gain_over_bicubic_db": 0.032164373158806825, "caveat": null}}, "timings_ms": {"decode": 0.4, "upscale": 2.7, "metrics": 3.7, "encode": 3.5}, "warnings": []}, "error": null}', 1, 0, 100024376, 6941, 0, NULL);
INSERT INTO public.upcubic_jobs VALUES ('00b7b5862941c10d8105ceb60d619952', 2, '2297d317166bb48a9081800b4a12a207', NULL, 0, '5da431cc9f4089a7ead03a2b3e501f6aaf874ba4a3026ad2d5ee99e574cd4ca8', '529abfeea54a9dd486c623482c8c9d53e1c7bc15aec57a441b310b31a005d859', 'running', 0, 0, 'host-898d84f9', 1798189088.0001256, 1798189088.0340035, NULL, NULL, '{"name": "running.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "nearest", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "00b7b5862941c10d8105ceb60d619952.image"}, "result": null, "report": null, "error": null}', 1, 0, 100024376, 1820, 0, NULL);
INSERT INTO public.upcubic_jobs VALUES ('3826a659cc841921b7f6ce3de2e678ed', 2, '2297d317166bb48a9081800b4a12a207', NULL, 0, '589815f6274214adab5b951ad556f8dfeef42adb950f83a4c4e279ddc876db77', '8ae5ef7cf16064a6d1631c961a98a7fa7f54ec3a393fd76f72530fe2b8043229', 'queued', 0, 0, NULL, 1798189088.0540545, NULL, NULL, NULL, '{"name": "queued.png", "options": {"factor": null, "width": 72, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "nearest", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "3826a659cc841921b7f6ce3de2e678ed.image"}, "result": null, "report": null, "error": null}', 2, 0, 100041656, 1820, 0, NULL);
INSERT INTO public.upcubic_jobs VALUES ('6b733d6b9dc042ac9a5eb63dddd054ca', 2, '2297d317166bb48a9081800b4a12a207', NULL, 0, '68f86cf82847fd664b875ed3e0326873f626162352fee00aaadc04df89bd3178', '76b6b7b85d8af8747964c6db62686f09e9ea879af0dc825b7760c9d1038b1737', 'canceled', 0, 0, NULL, 1798189088.072215, NULL, 1798189088.0886624, 31798189088.08866, '{"name": "canceled.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "auto", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "6b733d6b9dc042ac9a5eb63dddd054ca.image"}, "result": null, "report": null, "error": null}', 4, 0, 100024376, 0, 0, NULL);
INSERT INTO public.upcubic_jobs VALUES ('473462d7f950194c63d664233673bc9b', 2, '2297d317166bb48a9081800b4a12a207', '32eb684ea23a86560b7717ac930ef1ce', 0, '41045721661a916db16acc9bda41b2916350bf2874d004413fce7a1ea7e140ba', 'ac47d8fb8ba047660dd450eeae08a44bc6ec72e99dbcf7def595359c9c372583', 'queued', 0, 0, NULL, 1798189088.1693046, NULL, NULL, NULL, '{"name": "b.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "5pcc", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "473462d7f950194c63d664233673bc9b.image", "example": "32eb684ea23a86560b7717ac930ef1ce.example"}, "result": null, "report": null, "error": null}', 4, 0, 100098368, 1820, 12420, NULL);
INSERT INTO public.upcubic_workers VALUES ('host-898d84f9', 1, 1798189087.672892, 18955149312, 'upcubic.jobs.1x19GB');
ALTER TABLE ONLY dbos.application_versions
    ADD CONSTRAINT application_versions_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY dbos.application_versions
    ADD CONSTRAINT application_versions_version_name_key UNIQUE (version_name);
ALTER TABLE ONLY dbos.dbos_migrations
    ADD CONSTRAINT dbos_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY dbos.durable_object_state
    ADD CONSTRAINT durable_object_state_pkey PRIMARY KEY (application_name, object_name, object_id, key);
ALTER TABLE ONLY dbos.event_dispatch_kv
    ADD CONSTRAINT event_dispatch_kv_pkey PRIMARY KEY (service_name, workflow_fn_name, key);
ALTER TABLE ONLY dbos.external_objects
    ADD CONSTRAINT external_objects_pkey PRIMARY KEY (store_id, object_key);
ALTER TABLE ONLY dbos.notifications
    ADD CONSTRAINT notifications_pkey PRIMARY KEY (message_uuid);
ALTER TABLE ONLY dbos.operation_outputs
    ADD CONSTRAINT operation_outputs_pkey PRIMARY KEY (workflow_uuid, function_id);
ALTER TABLE ONLY dbos.queues
    ADD CONSTRAINT queues_name_key UNIQUE (name);
ALTER TABLE ONLY dbos.queues
    ADD CONSTRAINT queues_pkey PRIMARY KEY (queue_id);
ALTER TABLE ONLY dbos.streams
    ADD CONSTRAINT streams_pkey PRIMARY KEY (workflow_uuid, key, "offset");
ALTER TABLE ONLY dbos.workflow_events_history
    ADD CONSTRAINT workflow_events_history_pkey PRIMARY KEY (workflow_uuid, function_id, key);
ALTER TABLE ONLY dbos.workflow_events
    ADD CONSTRAINT workflow_events_pkey PRIMARY KEY (workflow_uuid, key);
ALTER TABLE ONLY dbos.workflow_input
    ADD CONSTRAINT workflow_input_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY dbos.workflow_output
    ADD CONSTRAINT workflow_output_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY dbos.workflow_schedules
    ADD CONSTRAINT workflow_schedules_pkey PRIMARY KEY (schedule_id);
ALTER TABLE ONLY dbos.workflow_schedules
    ADD CONSTRAINT workflow_schedules_schedule_name_key UNIQUE (schedule_name);
ALTER TABLE ONLY dbos.workflow_status
    ADD CONSTRAINT workflow_status_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY public.upcubic_installation
    ADD CONSTRAINT upcubic_installation_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.upcubic_jobs
    ADD CONSTRAINT upcubic_jobs_idempotency_key_key UNIQUE (idempotency_key);
ALTER TABLE ONLY public.upcubic_jobs
    ADD CONSTRAINT upcubic_jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.upcubic_webhooks
    ADD CONSTRAINT upcubic_webhooks_pkey PRIMARY KEY (subject);
ALTER TABLE ONLY public.upcubic_workers
    ADD CONSTRAINT upcubic_workers_pkey PRIMARY KEY (id);
CREATE INDEX idx_application_versions_owner_timestamp ON dbos.application_versions USING btree (application_name, version_timestamp DESC);
CREATE INDEX idx_application_versions_timestamp ON dbos.application_versions USING btree (version_timestamp DESC);
CREATE INDEX idx_external_objects_store_created_at ON dbos.external_objects USING btree (store_id, created_at);
CREATE INDEX idx_operation_outputs_completed_at_function_name_v2 ON dbos.operation_outputs USING btree (completed_at_epoch_ms, function_name) INCLUDE (application_name);
CREATE INDEX idx_operation_outputs_retention ON dbos.operation_outputs USING btree (retention_timestamp);
CREATE INDEX idx_workflow_input_retention ON dbos.workflow_input USING btree (retention_timestamp);
CREATE INDEX idx_workflow_output_retention ON dbos.workflow_output USING btree (retention_timestamp);
CREATE INDEX idx_workflow_status_archive_pending ON dbos.workflow_status USING btree (application_name, completed_at, workflow_uuid) WHERE (archive_pending IS TRUE);
CREATE INDEX idx_workflow_status_attributes ON dbos.workflow_status USING gin (attributes) WHERE (attributes IS NOT NULL);
CREATE INDEX idx_workflow_status_completed_at ON dbos.workflow_status USING btree (completed_at) WHERE (completed_at IS NOT NULL);
CREATE INDEX idx_workflow_status_deadline_v2 ON dbos.workflow_status USING btree (workflow_deadline_epoch_ms) WHERE ((status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text, 'DELAYED'::text, 'SUSPENDED'::text])) AND (workflow_deadline_epoch_ms IS NOT NULL));
CREATE INDEX idx_workflow_status_delayed ON dbos.workflow_status USING btree (delay_until_epoch_ms) WHERE (status = 'DELAYED'::text);
CREATE INDEX idx_workflow_status_failed ON dbos.workflow_status USING btree (status, created_at) WHERE (status = ANY (ARRAY['ERROR'::text, 'CANCELLED'::text, 'MAX_RECOVERY_ATTEMPTS_EXCEEDED'::text]));
CREATE INDEX idx_workflow_status_forked_from ON dbos.workflow_status USING btree (forked_from) WHERE (forked_from IS NOT NULL);
CREATE INDEX idx_workflow_status_in_flight_v2 ON dbos.workflow_status USING btree (queue_name, status, priority, created_at) INCLUDE (application_name) WHERE (status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text]));
CREATE INDEX idx_workflow_status_object ON dbos.workflow_status USING btree (object_name, created_at) INCLUDE (application_name) WHERE (object_name IS NOT NULL);
CREATE INDEX idx_workflow_status_object_id ON dbos.workflow_status USING btree (object_id, created_at) INCLUDE (application_name) WHERE (object_id IS NOT NULL);
CREATE INDEX idx_workflow_status_parent_workflow_id ON dbos.workflow_status USING btree (parent_workflow_id) WHERE (parent_workflow_id IS NOT NULL);
CREATE INDEX idx_workflow_status_partition_dequeue_v3 ON dbos.workflow_status USING btree (queue_name, status, queue_partition_key, priority, created_at, workflow_uuid) INCLUDE (application_name) WHERE ((status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text])) AND (queue_partition_key IS NOT NULL));
CREATE INDEX idx_workflow_status_pending ON dbos.workflow_status USING btree (created_at) WHERE (status = 'PENDING'::text);
CREATE INDEX idx_workflow_status_rate_limited ON dbos.workflow_status USING btree (queue_name, started_at_epoch_ms) WHERE (rate_limited = true);
CREATE INDEX idx_workflow_status_schedule_name ON dbos.workflow_status USING btree (schedule_name) WHERE (schedule_name IS NOT NULL);
CREATE INDEX idx_workflow_status_started_at ON dbos.workflow_status USING btree (started_at_epoch_ms) WHERE (started_at_epoch_ms IS NOT NULL);
CREATE INDEX idx_workflow_status_suspended ON dbos.workflow_status USING btree (delay_until_epoch_ms) WHERE (status = 'SUSPENDED'::text);
CREATE INDEX idx_workflow_topic ON dbos.notifications USING btree (destination_uuid, topic);
CREATE UNIQUE INDEX uq_application_versions_owner_version ON dbos.application_versions USING btree (application_name, version_name) WHERE (application_name IS NOT NULL);
CREATE UNIQUE INDEX uq_application_versions_unclaimed_version ON dbos.application_versions USING btree (version_name) WHERE (application_name IS NULL);
CREATE UNIQUE INDEX uq_workflow_status_dedup_id ON dbos.workflow_status USING btree (queue_name, deduplication_id) WHERE (deduplication_id IS NOT NULL);
CREATE INDEX workflow_status_created_at_index ON dbos.workflow_status USING btree (created_at);
CREATE INDEX ix_upcubic_jobs_batch_id ON public.upcubic_jobs USING btree (batch_id);
CREATE INDEX ix_upcubic_jobs_expires_at ON public.upcubic_jobs USING btree (expires_at);
CREATE INDEX ix_upcubic_jobs_newest ON public.upcubic_jobs USING btree (owner, created_at, id);
CREATE INDEX ix_upcubic_jobs_status ON public.upcubic_jobs USING btree (status);
CREATE INDEX ix_upcubic_jobs_token ON public.upcubic_jobs USING btree (token);
CREATE INDEX ix_upcubic_jobs_turn ON public.upcubic_jobs USING btree (status, turn);
CREATE INDEX ix_upcubic_webhooks_status ON public.upcubic_webhooks USING btree (status);
CREATE TRIGGER dbos_notifications_trigger AFTER INSERT ON dbos.notifications FOR EACH ROW EXECUTE FUNCTION dbos.notifications_function();
ALTER TABLE ONLY dbos.notifications
    ADD CONSTRAINT notifications_destination_uuid_fkey FOREIGN KEY (destination_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.streams
    ADD CONSTRAINT streams_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.workflow_events_history
    ADD CONSTRAINT workflow_events_history_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.workflow_events
    ADD CONSTRAINT workflow_events_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
