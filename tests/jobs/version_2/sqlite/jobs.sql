BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('44abbc14-92f6-4a19-8b45-38c78f1984ce','1',1797748360000,1797748360000,'upcubic');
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
INSERT INTO "operation_outputs" VALUES('8ba342c180909cfc3dbf317a5307e021@upcubic.jobs.1x19GB',1,'upcubic.attempt','null',NULL,NULL,1797748360467,1797748360575,'portable_json','upcubic',1797748360000);
INSERT INTO "operation_outputs" VALUES('2656dbd4c72f30ff35dcd19f28e6434f@upcubic.jobs.1x19GB',1,'upcubic.attempt','null',NULL,NULL,1797748360627,1797748360687,'portable_json','upcubic',1797748360000);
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
INSERT INTO "queues" VALUES('FD771F9EFC8327ADA11DBB609212015A','upcubic.jobs.1x19GB',NULL,1,NULL,NULL,1,0,0.25,1797748360000,1797748360148,'upcubic',NULL,NULL,NULL,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE upcubic_installation (
	id TEXT NOT NULL, 
	format INTEGER NOT NULL, 
	has_storage BOOLEAN NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "upcubic_installation" VALUES('6900fee06836c45dd896e5d9cd6d4ed6',2,1);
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
	turn INTEGER DEFAULT '1' NOT NULL, 
	interruptions INTEGER DEFAULT '0' NOT NULL, 
	memory_bytes BIGINT DEFAULT '0' NOT NULL, 
	stored_bytes BIGINT DEFAULT '0' NOT NULL, 
	shared_bytes BIGINT DEFAULT '0' NOT NULL, 
	token TEXT, 
	PRIMARY KEY (id), 
	UNIQUE (idempotency_key)
);
INSERT INTO "upcubic_jobs" VALUES('8ba342c180909cfc3dbf317a5307e021',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'1dc8c8ef1ff6da6afefc293300e0c0b6906efb67d817a5807bf99d13b55aa004','61b2ae5eb5593ef757eb0cad083d83921d913f12c172af54f314b01cd08ac88c','succeeded',1.0,0,'host-ace36a22',1.79774836040762281417e+09,1.7977483604701147079e+09,1.79774836054246091839e+09,3.17977483605424613962e+10,'{"name": "succeeded.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "bicubic", "params": null, "format": "jpeg", "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {"image": "8ba342c180909cfc3dbf317a5307e021.image"}, "result": {"key": "8ba342c180909cfc3dbf317a5307e021.result-0d8dd6fa", "media_type": "image/jpeg", "extension": "jpg", "size": 3626, "sha256": "30e2e59dad8148ce4a51763fe38a7bdbe041f2a119de59922cc26e5778bf0b99"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "jpeg", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 3626}, "method": {"name": "bicubic", "params": {"alpha": -0.5}}, "metrics": {"reference": null, "self_test": {"psnr": 15.161503964757667, "ssim": 0.23727453606469287, "fidelity": 0.23304046192237926, "gain_over_bicubic_db": 0.0}}, "timings_ms": {"decode": 0.6, "upscale": 1.9, "metrics": 3.6, "encode": 1.3}, "warnings": []}, "error": null}',1,0,100026680,3626,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('2656dbd4c72f30ff35dcd19f28e6434f',2,'2297d317166bb48a9081800b4a12a207','82904a8d9e1ba94f988a91818aaad23f',0,'f02beaf16d68ba3910731437023093056c5a3a2b0be028bf9f4bf5c3fe7f3582','a25fcdd3838037cd9f2b6a0f0f77a3ac5c60ff278b84cf98fcf3f53f4aa5cea9','succeeded',1.0,0,'host-ace36a22',1.79774836056443905831e+09,1.79774836062940740586e+09,1.79774836065960049629e+09,31797748360.6596,'{"name": "a.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "auto", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {"image": "2656dbd4c72f30ff35dcd19f28e6434f.image"}, "result": {"key": "2656dbd4c72f30ff35dcd19f28e6434f.result-66e0de3e", "media_type": "image/png", "extension": "png", "size": 6880, "sha256": "5a118dca84456ce08ea9e7d1cafde192fe50bfeb595e8921192a2b536cb04b4d"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "png", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 6880}, "method": {"name": "oriented", "params": {"doublings": 1}}, "metrics": {"reference": null, "self_test": {"psnr": 14.917620161644658, "ssim": 0.3275640022997953, "fidelity": 0.21844856971949533, "gain_over_bicubic_db": 0.1439897826199683}}, "timings_ms": {"decode": 0.2, "upscale": 0.7, "metrics": 2.7, "encode": 0.4}, "warnings": []}, "error": null}',1,0,100024376,6880,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('54991ec80f10adde526b90a8241d5c08',2,'2297d317166bb48a9081800b4a12a207','82904a8d9e1ba94f988a91818aaad23f',1,NULL,NULL,'failed',0.0,0,NULL,1.7977483605706264972e+09,NULL,1.7977483605706264972e+09,3.17977483605706253062e+10,'{"name": "bad.txt", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "auto", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {}, "result": null, "report": null, "error": {"status": 415, "code": "unsupported_format", "detail": "The file is not an image in a known format. Send an image in one of these formats: PNG, JPEG, WebP, AVIF, TIFF, GIF, BMP, HEIC."}}',1,0,0,0,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('cd46019fae545a3a4f088160aa96596f',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'5da431cc9f4089a7ead03a2b3e501f6aaf874ba4a3026ad2d5ee99e574cd4ca8','529abfeea54a9dd486c623482c8c9d53e1c7bc15aec57a441b310b31a005d859','running',0.0,0,'host-ace36a22',1.79774836068290376663e+09,1.7977483607260546684e+09,NULL,NULL,'{"name": "running.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {"image": "cd46019fae545a3a4f088160aa96596f.image"}, "result": null, "report": null, "error": null}',1,0,100024376,1820,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('5368d5807e8a5d0255b0f0da044a1892',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'589815f6274214adab5b951ad556f8dfeef42adb950f83a4c4e279ddc876db77','8ae5ef7cf16064a6d1631c961a98a7fa7f54ec3a393fd76f72530fe2b8043229','queued',0.0,0,NULL,1.79774836074162793157e+09,NULL,NULL,NULL,'{"name": "queued.png", "options": {"factor": null, "width": 72, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "nearest", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {"image": "5368d5807e8a5d0255b0f0da044a1892.image"}, "result": null, "report": null, "error": null}',2,0,100041656,1820,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('83f716e2f50734872a9cd43662854926',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'68f86cf82847fd664b875ed3e0326873f626162352fee00aaadc04df89bd3178','76b6b7b85d8af8747964c6db62686f09e9ea879af0dc825b7760c9d1038b1737','canceled',0.0,0,NULL,1.79774836079202032087e+09,NULL,1.7977483608192636967e+09,3.17977483608192634583e+10,'{"name": "canceled.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "auto", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {"image": "83f716e2f50734872a9cd43662854926.image"}, "result": null, "report": null, "error": null}',3,0,100024376,0,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('fe8a4495a558c97b9cd30e87dd80dcec',2,'2297d317166bb48a9081800b4a12a207','e59c1d93871d1b026d7e0e7cf9f4cb4a',0,'41045721661a916db16acc9bda41b2916350bf2874d004413fce7a1ea7e140ba','ac47d8fb8ba047660dd450eeae08a44bc6ec72e99dbcf7def595359c9c372583','queued',0.0,0,NULL,1.79774836096099495884e+09,NULL,NULL,NULL,'{"name": "b.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "5pcc", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {"image": "fe8a4495a558c97b9cd30e87dd80dcec.image", "example": "e59c1d93871d1b026d7e0e7cf9f4cb4a.example"}, "result": null, "report": null, "error": null}',3,0,100098368,1820,12420,NULL);
INSERT INTO "upcubic_jobs" VALUES('0d80d0150093339d64f7b16237777c70',2,'2297d317166bb48a9081800b4a12a207','e59c1d93871d1b026d7e0e7cf9f4cb4a',1,NULL,NULL,'queued',0.0,0,NULL,1.79774836102253413204e+09,NULL,NULL,NULL,'{"name": "c.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "if_larger": "refuse", "sampling": "area", "edges": "mirror", "alpha": "opacity", "method": "5pcc", "params": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "keep_metadata": false, "metrics": true}, "inputs": {"image": "0d80d0150093339d64f7b16237777c70.image", "example": "e59c1d93871d1b026d7e0e7cf9f4cb4a.example"}, "result": null, "report": null, "error": null}',4,0,100098368,1820,12420,NULL);
CREATE TABLE upcubic_webhooks (
	subject TEXT NOT NULL, 
	url TEXT NOT NULL, 
	status TEXT NOT NULL, 
	attempts INTEGER DEFAULT '0' NOT NULL, 
	attempted_at DOUBLE, 
	next_attempt_at DOUBLE, 
	response_status INTEGER, 
	error TEXT, 
	PRIMARY KEY (subject)
);
CREATE TABLE upcubic_workers (
	id TEXT NOT NULL, 
	slots INTEGER NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	memory_bytes BIGINT NOT NULL, 
	queue TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "upcubic_workers" VALUES('host-ace36a22',1,1.79774836025510764119e+09,18957133824,'upcubic.jobs.1x19GB');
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
INSERT INTO "workflow_input" VALUES('8ba342c180909cfc3dbf317a5307e021@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["8ba342c180909cfc3dbf317a5307e021"]}',1797748360000);
INSERT INTO "workflow_input" VALUES('2656dbd4c72f30ff35dcd19f28e6434f@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["2656dbd4c72f30ff35dcd19f28e6434f"]}',1797748360000);
INSERT INTO "workflow_input" VALUES('cd46019fae545a3a4f088160aa96596f@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["cd46019fae545a3a4f088160aa96596f"]}',1797748360000);
INSERT INTO "workflow_input" VALUES('5368d5807e8a5d0255b0f0da044a1892@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["5368d5807e8a5d0255b0f0da044a1892"]}',1797748360000);
INSERT INTO "workflow_input" VALUES('fe8a4495a558c97b9cd30e87dd80dcec@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["fe8a4495a558c97b9cd30e87dd80dcec"]}',1797748361000);
INSERT INTO "workflow_input" VALUES('0d80d0150093339d64f7b16237777c70@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["0d80d0150093339d64f7b16237777c70"]}',1797748361000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('8ba342c180909cfc3dbf317a5307e021@upcubic.jobs.1x19GB','null',NULL,1797748360000);
INSERT INTO "workflow_output" VALUES('2656dbd4c72f30ff35dcd19f28e6434f@upcubic.jobs.1x19GB','null',NULL,1797748360000);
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
INSERT INTO "workflow_status" VALUES('8ba342c180909cfc3dbf317a5307e021@upcubic.jobs.1x19GB','SUCCESS','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-ace36a22',1797748360000,1797748360000,'1',NULL,NULL,NULL,1,'upcubic.jobs.1x19GB',NULL,NULL,NULL,1797748360000,NULL,1,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797748360000,'null',NULL,NULL,0,'upcubic','c4f3e494-3b72-4a10-929a-ccb6446eae19',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('2656dbd4c72f30ff35dcd19f28e6434f@upcubic.jobs.1x19GB','SUCCESS','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-ace36a22',1797748360000,1797748360000,'1',NULL,NULL,NULL,1,'upcubic.jobs.1x19GB',NULL,NULL,NULL,1797748360000,NULL,1,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797748360000,'null',NULL,NULL,0,'upcubic','c3f8d02f-b621-4320-ac9b-5a43c77c3752',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('cd46019fae545a3a4f088160aa96596f@upcubic.jobs.1x19GB','PENDING','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-ace36a22',1797748360000,1797748360000,'1',NULL,NULL,NULL,1,'upcubic.jobs.1x19GB',NULL,NULL,NULL,1797748360000,NULL,1,NULL,NULL,'abf9d2f6-3961-4df8-a465-2348ca256a05',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','8d3c8223-6fa4-4985-8b9a-19afa16c32ba',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('5368d5807e8a5d0255b0f0da044a1892@upcubic.jobs.1x19GB','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797748360000,1797748360000,'1',NULL,NULL,NULL,0,'upcubic.jobs.1x19GB',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','c6838550-6a0a-4cfa-a17f-1ba308aeb78d',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('fe8a4495a558c97b9cd30e87dd80dcec@upcubic.jobs.1x19GB','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797748361000,1797748361000,'1',NULL,NULL,NULL,0,'upcubic.jobs.1x19GB',NULL,NULL,NULL,NULL,NULL,3,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','834a3a20-fcc6-4e75-83d3-32be41d9f48b',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('0d80d0150093339d64f7b16237777c70@upcubic.jobs.1x19GB','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797748361000,1797748361000,'1',NULL,NULL,NULL,0,'upcubic.jobs.1x19GB',NULL,NULL,NULL,NULL,NULL,4,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','1d383172-fc4c-4da7-a47c-fe655eac5687',NULL,NULL,NULL,NULL,NULL);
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
CREATE INDEX ix_upcubic_jobs_token ON upcubic_jobs (token);
CREATE INDEX ix_upcubic_jobs_batch_id ON upcubic_jobs (batch_id);
CREATE INDEX ix_upcubic_jobs_status ON upcubic_jobs (status);
CREATE INDEX ix_upcubic_jobs_expires_at ON upcubic_jobs (expires_at);
CREATE INDEX ix_upcubic_jobs_turn ON upcubic_jobs (status, turn);
CREATE INDEX ix_upcubic_jobs_newest ON upcubic_jobs (owner, created_at, id);
CREATE INDEX ix_upcubic_webhooks_status ON upcubic_webhooks (status);
COMMIT;
