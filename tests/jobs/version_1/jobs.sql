BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('87b7ce6e-00a3-4f6f-a3f0-7233ba62a950','1',1797732681000,1797732681000,'upcubic');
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
INSERT INTO "operation_outputs" VALUES('bb2fa61c-035e-40e0-b458-ed9d60fe7628',1,'upcubic.attempt','true',NULL,NULL,1797732684175,1797732684323,'portable_json','upcubic',1797732684000);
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
INSERT INTO "queues" VALUES('D8BFA3DEF72B2F9B929CF3B5EA574E6C','upcubic.jobs',NULL,1,NULL,NULL,1,0,0.25,1797732681000,1797732681075,'upcubic',NULL,NULL,NULL,NULL);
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
INSERT INTO "upcubic_jobs" VALUES('f10ecc612e5185499e1e2efd80ce27ae',1,'2297d317166bb48a9081800b4a12a207',NULL,0,NULL,NULL,'succeeded',1.0,0,'host-36a085a9',1.79773268374214458464e+09,1.79773268418994903563e+09,1.79773268429536962507e+09,3.17977326842953681947e+10,'{"name": "succeeded.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "bicubic", "params": {}, "format": "jpeg", "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "f10ecc612e5185499e1e2efd80ce27ae.image", "reference": "f10ecc612e5185499e1e2efd80ce27ae.reference"}, "result": {"key": "f10ecc612e5185499e1e2efd80ce27ae.result-8f50ff4e", "media_type": "image/jpeg", "extension": "jpg", "size": 3618, "sha256": "a3ed86f2bea00b65d4424a1f279ddf49f22ff9dbed013dfa4ecbb2fb07751bff"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "jpeg", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 3618}, "method": {"name": "bicubic", "params": {"alpha": -0.5}}, "metrics": {"reference": {"psnr": 12.041719323034032, "ssim": 0.007103122408923285, "fidelity": -0.7324037787195168}, "self_test": {"psnr": 15.169231285314513, "ssim": 0.2549087854520398, "fidelity": 0.2020762713467389, "gain_over_bicubic_db": 0.0}}, "timings_ms": {"decode": 1.8, "upscale": 38.8, "metrics": 5.2, "encode": 1.7}, "warnings": []}, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('8b189762e5f723a420ab7669d68e22fa',1,'2297d317166bb48a9081800b4a12a207',NULL,0,NULL,NULL,'running',0.0,0,'host-36a085a9',1797732684.36458,1.79773268447714304916e+09,NULL,NULL,'{"name": "running.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "8b189762e5f723a420ab7669d68e22fa.image"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('8178d9088084dff30f07fed00e0256af',1,'2297d317166bb48a9081800b4a12a207',NULL,0,'fe602d7e1dcdcc090859c1ef5fd7f1d9e3e12ccf31a78f0cb96bf5ca095a2b7f','b2350a448361073308505bfc94d37bfe032031beb08c66771760ef5b2f463615','queued',0.0,0,NULL,1.79773268454859852785e+09,NULL,NULL,NULL,'{"name": "queued.png", "options": {"factor": null, "width": 72, "height": null, "sampling": "area", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "8178d9088084dff30f07fed00e0256af.image"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('4e0b0a1919e6ea3feaf74741fa3883b1',1,'2297d317166bb48a9081800b4a12a207',NULL,0,NULL,NULL,'canceled',0.0,0,NULL,1.79773268460043835642e+09,NULL,1.79773268466330480574e+09,3.17977326846633033758e+10,'{"name": "canceled.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "auto", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "4e0b0a1919e6ea3feaf74741fa3883b1.image"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('a19b7c21a6da2c996a54806dfc6bddf8',1,'2297d317166bb48a9081800b4a12a207','87a27471f5b29f0a4c4226fd412fd1f3',0,NULL,NULL,'queued',0.0,0,NULL,1.79773268468878483772e+09,NULL,NULL,NULL,'{"name": "in-batch.png", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {"image": "a19b7c21a6da2c996a54806dfc6bddf8.image"}, "result": null, "report": null, "error": null}');
INSERT INTO "upcubic_jobs" VALUES('059fb8a1c92294e6b7f28d032ca3c71b',1,'2297d317166bb48a9081800b4a12a207','87a27471f5b29f0a4c4226fd412fd1f3',1,NULL,NULL,'failed',0.0,0,NULL,1.79773268469221711158e+09,NULL,1.79773268469221711158e+09,3.1797732684692218781e+10,'{"name": "failed.txt", "options": {"factor": 2.0, "width": null, "height": null, "sampling": "area", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "keep_metadata": false, "metrics": true}, "inputs": {}, "result": null, "report": null, "error": {"status": 415, "code": "unsupported_format", "detail": "The file is not an image in a known format. Send an image in one of these formats: PNG, JPEG, WebP, AVIF, TIFF, GIF, BMP, HEIC."}}');
CREATE TABLE upcubic_workers (
	id TEXT NOT NULL, 
	slots INTEGER NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "upcubic_workers" VALUES('host-36a085a9',1,1.79773268339222693445e+09);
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
INSERT INTO "workflow_input" VALUES('bb2fa61c-035e-40e0-b458-ed9d60fe7628','{"namedArgs":{},"positionalArgs":["f10ecc612e5185499e1e2efd80ce27ae"]}',1797732684000);
INSERT INTO "workflow_input" VALUES('286ad276-c791-4998-9f6b-503cdebbcab3','{"namedArgs":{},"positionalArgs":["8b189762e5f723a420ab7669d68e22fa"]}',1797732684000);
INSERT INTO "workflow_input" VALUES('7f6a3763-e920-4488-b260-3552751cccde','{"namedArgs":{},"positionalArgs":["8178d9088084dff30f07fed00e0256af"]}',1797732684000);
INSERT INTO "workflow_input" VALUES('1a618d3f-5d8b-4ed6-a514-be9085731ee2','{"namedArgs":{},"positionalArgs":["4e0b0a1919e6ea3feaf74741fa3883b1"]}',1797732684000);
INSERT INTO "workflow_input" VALUES('43c891bf-8228-46d3-b7e4-4fec9b30d7ca','{"namedArgs":{},"positionalArgs":["a19b7c21a6da2c996a54806dfc6bddf8"]}',1797732684000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('bb2fa61c-035e-40e0-b458-ed9d60fe7628','null',NULL,1797732684000);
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
INSERT INTO "workflow_status" VALUES('bb2fa61c-035e-40e0-b458-ed9d60fe7628','SUCCESS','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-36a085a9',1797732684000,1797732684000,'1',NULL,NULL,NULL,1,'upcubic.jobs',NULL,NULL,NULL,1797732684000,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797732684000,'null',NULL,NULL,0,'upcubic','9ff16929-a3f1-432a-b853-6623176649e5',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('286ad276-c791-4998-9f6b-503cdebbcab3','PENDING','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-36a085a9',1797732684000,1797732684000,'1',NULL,NULL,NULL,1,'upcubic.jobs',NULL,NULL,NULL,1797732684000,NULL,2,NULL,NULL,'9ade2e0d-cb94-4679-986f-12d64744d78a',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','0ff70383-2b8a-4ff4-a060-baca109872d7',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('7f6a3763-e920-4488-b260-3552751cccde','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797732684000,1797732684000,'1',NULL,NULL,NULL,0,'upcubic.jobs',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','aea05542-8bb5-4a43-82c1-e1cbb07c9edc',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('1a618d3f-5d8b-4ed6-a514-be9085731ee2','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797732684000,1797732684000,'1',NULL,NULL,NULL,0,'upcubic.jobs',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','2929e85c-1c71-4bdd-9dc6-d14716ccc7d1',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('43c891bf-8228-46d3-b7e4-4fec9b30d7ca','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797732684000,1797732684000,'1',NULL,NULL,NULL,0,'upcubic.jobs',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','0e2fa0fa-1b43-4cee-a21e-fd229b6f377e',NULL,NULL,NULL,NULL,NULL);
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
CREATE INDEX ix_upcubic_jobs_status ON upcubic_jobs (status);
CREATE INDEX ix_upcubic_jobs_batch_id ON upcubic_jobs (batch_id);
CREATE INDEX ix_upcubic_jobs_expires_at ON upcubic_jobs (expires_at);
COMMIT;
