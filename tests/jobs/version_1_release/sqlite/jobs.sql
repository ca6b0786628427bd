BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('84409515-f969-415f-aa22-836f70be3d5e','1',1797748171000,1797748171000,'upcubic');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('3d0cb142-7dfc-4099-aebe-dac421d8b828',1,'upcubic.attempt','true',NULL,NULL,1797748176114,1797748176218,'portable_json','upcubic',1797748176000);
INSERT INTO "operation_outputs" VALUES('66824bff-3be2-4624-bc0e-5f10bff2e9d6',1,'upcubic.attempt','true',NULL,NULL,1797748176366,1797748176444,'portable_json','upcubic',1797748176000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('FDC55CB55ACAE7C284343552FB8FED43','upcubic.jobs',NULL,1,NULL,NULL,1,0,0.25,1797748171000,1797748171478,'upcubic',NULL,NULL,NULL,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE upcubic_jobs (
	id TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	owner TEXT NOT NULL, 
	batch_id TEXT, 
	position INTEGER NOT NULL, 
	idempotency_key TEXT, 
	fingerprint TEXT, 
	status TEXT NOT NULL, 
	progress DOUBLE NOT NULL, 
	crashes INTEGER NOT NULL, 
	worker TEXT, 
	created_at DOUBLE NOT NULL, 
	started_at DOUBLE, 
	finished_at DOUBLE, 
	expires_at DOUBLE, 
	record TEXT NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (idempotency_key)
);
INSERT INTO "upcubic_jobs" VALUES('31bc389bb30022fdf8a6b5fc1541497a',1,'2297d317166bb48a9081800b4a12a207',NULL,0,'1dc8c8ef1ff6da6afefc293300e0c0b6906efb67d817a5807bf99d13b55aa004','61b2ae5eb5593ef757eb0cad083d83921d913f12c172af54f314b01cd08ac88c','succeeded',1.0,0,'host-1092d9aa',1.79774817565968465802e+09,1.79774817611716079715e+09,1.79774817619023704533e+09,3.17977481761902389524e+10,'{"name": "succeeded.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "bicubic", "params": null, "format": "jpeg", "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "31bc389bb30022fdf8a6b5fc1541497a.image"}, "result": {"key": "31bc389bb30022fdf8a6b5fc1541497a.result-99d17b91", "media_type": "image/jpeg", "extension": "jpg", "size": 3626, "sha256": "30e2e59dad8148ce4a51763fe38a7bdbe041f2a119de59922cc26e5778bf0b99"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "jpeg", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 3626}, "method": {"name": "bicubic", "params": {"alpha": -0.5}}, "metrics": {"reference": null, "self_test": {"psnr": 15.161503964757667, "ssim": 0.23727453606469287, "fidelity": 0.23304046192237926, "gain_over_bicubic_db": 0.0}}, "timings_ms": {"decode": 0.7, "upscale": 8.6, "metrics": 3.0, "encode": 1.2}, "warnings": []}, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('dfa04d17ef57b2cee75c316d6355b7ef',1,'2297d317166bb48a9081800b4a12a207','7b7821061c3ed5a812ed9f8ddc64b0b7',0,'f02beaf16d68ba3910731437023093056c5a3a2b0be028bf9f4bf5c3fe7f3582','a25fcdd3838037cd9f2b6a0f0f77a3ac5c60ff278b84cf98fcf3f53f4aa5cea9','succeeded',1.0,0,'host-1092d9aa',1.79774817626734161372e+09,1.79774817636885499952e+09,1.79774817639478206631e+09,3.17977481763947830207e+10,'{"name": "a.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "auto", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "dfa04d17ef57b2cee75c316d6355b7ef.image"}, "result": {"key": "dfa04d17ef57b2cee75c316d6355b7ef.result-02f63504", "media_type": "image/png", "extension": "png", "size": 6880, "sha256": "5a118dca84456ce08ea9e7d1cafde192fe50bfeb595e8921192a2b536cb04b4d"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "png", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 6880}, "method": {"name": "oriented", "params": {"doublings": 1}}, "metrics": {"reference": null, "self_test": {"psnr": 14.917620161644658, "ssim": 0.3275640022997953, "fidelity": 0.21844856971949533, "gain_over_bicubic_db": 0.1439897826199683}}, "timings_ms": {"decode": 0.2, "upscale": 0.7, "metrics": 1.8, "encode": 0.6}, "warnings": []}, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('ee6178042637e6c61af05f4362234397',1,'2297d317166bb48a9081800b4a12a207','7b7821061c3ed5a812ed9f8ddc64b0b7',1,NULL,NULL,'failed',0.0,0,NULL,1.79774817627617263795e+09,NULL,1.79774817627617263795e+09,3.17977481762761726388e+10,'{"name": "bad.txt", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "auto", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {}, "result": null, "report": null, "error": {"status": 415, "code": "unsupported_format", "detail": "The file is not an image in a known format. Send an image in one of these formats: PNG, JPEG, WebP, AVIF, TIFF, GIF, BMP, HEIC."}}');
INSERT INTO "upcubic_jobs" VALUES('4cadf16f791591759c9e5c0c2e8b73b7',1,'2297d317166bb48a9081800b4a12a207',NULL,0,'5da431cc9f4089a7ead03a2b3e501f6aaf874ba4a3026ad2d5ee99e574cd4ca8','529abfeea54a9dd486c623482c8c9d53e1c7bc15aec57a441b310b31a005d859','running',0.0,0,'host-1092d9aa',1.79774817649835681916e+09,1.79774817659456825251e+09,NULL,NULL,'{"name": "running.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "4cadf16f791591759c9e5c0c2e8b73b7.image"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('b695f95ee99d798464b28871751b495f',1,'2297d317166bb48a9081800b4a12a207',NULL,0,'589815f6274214adab5b951ad556f8dfeef42adb950f83a4c4e279ddc876db77','8ae5ef7cf16064a6d1631c961a98a7fa7f54ec3a393fd76f72530fe2b8043229','queued',0.0,0,NULL,1.79774817663547015192e+09,NULL,NULL,NULL,'{"name": "queued.png", "options": {"factor": null, "width": 72, "height": null, "sampling": "area", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "b695f95ee99d798464b28871751b495f.image"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('72155fbc2b40b7c4ccb69ea5c41148a4',1,'2297d317166bb48a9081800b4a12a207',NULL,0,'68f86cf82847fd664b875ed3e0326873f626162352fee00aaadc04df89bd3178','76b6b7b85d8af8747964c6db62686f09e9ea879af0dc825b7760c9d1038b1737','canceled',0.0,0,NULL,1.79774817667906451224e+09,NULL,1.79774817672355556488e+09,3.17977481767235565178e+10,'{"name": "canceled.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "auto", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "72155fbc2b40b7c4ccb69ea5c41148a4.image"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('c3bff11da24e879826124300fc890773',1,'2297d317166bb48a9081800b4a12a207','73c5eb05ac87f614b0ff72f918fddf12',0,'41045721661a916db16acc9bda41b2916350bf2874d004413fce7a1ea7e140ba','ac47d8fb8ba047660dd450eeae08a44bc6ec72e99dbcf7def595359c9c372583','queued',0.0,0,NULL,1.7977481768859267235e+09,NULL,NULL,NULL,'{"name": "b.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "5pcc", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "c3bff11da24e879826124300fc890773.image", "example": "73c5eb05ac87f614b0ff72f918fddf12.example"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('8abe7672e9fd7c34105f78ead6c4829d',1,'2297d317166bb48a9081800b4a12a207','73c5eb05ac87f614b0ff72f918fddf12',1,NULL,NULL,'queued',0.0,0,NULL,1.79774817690342140195e+09,NULL,NULL,NULL,'{"name": "c.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "5pcc", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "8abe7672e9fd7c34105f78ead6c4829d.image", "example": "73c5eb05ac87f614b0ff72f918fddf12.example"}, "result": null, "report": null, "error": null}');
CREATE TABLE upcubic_workers (
	id TEXT NOT NULL, 
	slots INTEGER NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "upcubic_workers" VALUES('host-1092d9aa',1,1.797748176063927412e+09);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('3d0cb142-7dfc-4099-aebe-dac421d8b828','{"namedArgs":{},"positionalArgs":["31bc389bb30022fdf8a6b5fc1541497a"]}',1797748175000);
INSERT INTO "workflow_input" VALUES('66824bff-3be2-4624-bc0e-5f10bff2e9d6','{"namedArgs":{},"positionalArgs":["dfa04d17ef57b2cee75c316d6355b7ef"]}',1797748176000);
INSERT INTO "workflow_input" VALUES('2dd2c591-b4cd-4ae5-888b-97d50bcdc7ce','{"namedArgs":{},"positionalArgs":["4cadf16f791591759c9e5c0c2e8b73b7"]}',1797748176000);
INSERT INTO "workflow_input" VALUES('cb92a176-4679-4579-91ae-c7a540c23501','{"namedArgs":{},"positionalArgs":["b695f95ee99d798464b28871751b495f"]}',1797748176000);
INSERT INTO "workflow_input" VALUES('59a1d46b-4a8c-4b91-8bf3-2e32bbe38588','{"namedArgs":{},"positionalArgs":["72155fbc2b40b7c4ccb69ea5c41148a4"]}',1797748176000);
INSERT INTO "workflow_input" VALUES('a84ff4d3-4a28-4b10-8356-57dd8d4be727','{"namedArgs":{},"positionalArgs":["c3bff11da24e879826124300fc890773"]}',1797748176000);
INSERT INTO "workflow_input" VALUES('5892acff-de3d-4599-9461-5c37a5b82621','{"namedArgs":{},"positionalArgs":["8abe7672e9fd7c34105f78ead6c4829d"]}',1797748176000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('3d0cb142-7dfc-4099-aebe-dac421d8b828','null',NULL,1797748176000);
INSERT INTO "workflow_output" VALUES('66824bff-3be2-4624-bc0e-5f10bff2e9d6','null',NULL,1797748176000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('3d0cb142-7dfc-4099-aebe-dac421d8b828','SUCCESS','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-1092d9aa',1797748175000,1797748176000,'1',NULL,NULL,NULL,1,'upcubic.jobs',NULL,NULL,NULL,1797748176000,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797748176000,'null',NULL,NULL,0,'upcubic','2f48a11e-622b-4c40-bbc8-089eaf2d1e74',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('66824bff-3be2-4624-bc0e-5f10bff2e9d6','SUCCESS','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-1092d9aa',1797748176000,1797748176000,'1',NULL,NULL,NULL,1,'upcubic.jobs',NULL,NULL,NULL,1797748176000,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797748176000,'null',NULL,NULL,0,'upcubic','26d98de3-339b-4725-af29-3c87bd35a9dd',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('2dd2c591-b4cd-4ae5-888b-97d50bcdc7ce','PENDING','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-1092d9aa',1797748176000,1797748176000,'1',NULL,NULL,NULL,1,'upcubic.jobs',NULL,NULL,NULL,1797748176000,NULL,2,NULL,NULL,'19219b8a-be40-41ca-995a-f6608327d841',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','8c159711-dd63-4164-a4db-679bc21c937a',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('cb92a176-4679-4579-91ae-c7a540c23501','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797748176000,1797748176000,'1',NULL,NULL,NULL,0,'upcubic.jobs',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','6c155687-835b-4975-b115-f65ff18edf69',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('59a1d46b-4a8c-4b91-8bf3-2e32bbe38588','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797748176000,1797748176000,'1',NULL,NULL,NULL,0,'upcubic.jobs',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','d1335292-bd45-453b-8ad4-fae394b56543',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('a84ff4d3-4a28-4b10-8356-57dd8d4be727','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797748176000,1797748176000,'1',NULL,NULL,NULL,0,'upcubic.jobs',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','e7a75e97-6b3f-48d5-b740-77e34c7d5a09',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('5892acff-de3d-4599-9461-5c37a5b82621','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797748176000,1797748176000,'1',NULL,NULL,NULL,0,'upcubic.jobs',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','2c38095e-f647-4b65-8de8-1f5f6463a6a5',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
CREATE INDEX ix_upcubic_jobs_batch_id ON upcubic_jobs (batch_id);
CREATE INDEX ix_upcubic_jobs_status ON upcubic_jobs (status);
CREATE INDEX ix_upcubic_jobs_expires_at ON upcubic_jobs (expires_at);
COMMIT;
