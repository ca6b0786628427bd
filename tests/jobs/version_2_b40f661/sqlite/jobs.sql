BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('ab156bf7-85ac-4f2a-91c3-cd9baf4839d5','1',1798189083000,1798189083000,'upcubic');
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
INSERT INTO "operation_outputs" VALUES('00b014ecf08f155807adf99620ee51d2@upcubic.jobs.1x19GB',1,'upcubic.attempt','null',NULL,NULL,1798189083891,1798189083924,'portable_json','upcubic',1798189083000);
INSERT INTO "operation_outputs" VALUES('a4adaa12f8b5a408057e9fc77395f754@upcubic.jobs.1x19GB',1,'upcubic.attempt','null',NULL,NULL,1798189083970,1798189083998,'portable_json','upcubic',1798189084000);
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
INSERT INTO "queues" VALUES('C126817D53D955310329EFC2AAC2570F','upcubic.jobs.1x19GB',NULL,1,NULL,NULL,1,0,0.25,1798189083000,1798189083744,'upcubic',NULL,NULL,NULL,NULL);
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
INSERT INTO "upcubic_installation" VALUES('669539c1352464ca48a3540f2cc5de1c',2,1);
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
INSERT INTO "upcubic_jobs" VALUES('00b014ecf08f155807adf99620ee51d2',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'1dc8c8ef1ff6da6afefc293300e0c0b6906efb67d817a5807bf99d13b55aa004','61b2ae5eb5593ef757eb0cad083d83921d913f12c172af54f314b01cd08ac88c','succeeded',1.0,0,'host-acae780a',1.79818908384987449647e+09,1.79818908389583349228e+09,1.79818908391860795021e+09,3.17981890839186096182e+10,'{"name": "succeeded.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "bicubic", "params": null, "denoise": null, "deblur": null, "format": "jpeg", "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "00b014ecf08f155807adf99620ee51d2.image"}, "result": {"key": "00b014ecf08f155807adf99620ee51d2.result-ee044dd4", "media_type": "image/jpeg", "extension": "jpg", "size": 3626, "sha256": "30e2e59dad8148ce4a51763fe38a7bdbe041f2a119de59922cc26e5778bf0b99"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "jpeg", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 3626}, "method": {"name": "bicubic", "params": {"alpha": -0.5}, "tile_medians": []}, "diagnosis": null, "metrics": {"reference": null, "self_test": {"psnr": 15.161503964757667, "ssim": 0.2372745360646929, "fidelity": 0.23304046192237937, "gain_over_bicubic_db": 0.0, "caveat": null}}, "timings_ms": {"decode": 1.0, "upscale": 3.3, "metrics": 6.6, "encode": 3.1}, "warnings": []}, "error": null}',1,0,100026680,3626,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('a4adaa12f8b5a408057e9fc77395f754',2,'2297d317166bb48a9081800b4a12a207','995c1c9e7705dc6c0dcbaffde78e3066',0,'f02beaf16d68ba3910731437023093056c5a3a2b0be028bf9f4bf5c3fe7f3582','a25fcdd3838037cd9f2b6a0f0f77a3ac5c60ff278b84cf98fcf3f53f4aa5cea9','succeeded',1.0,0,'host-acae780a',1.79818908394401454921e+09,1.79818908397740268708e+09,1.79818908399402570719e+09,3.17981890839940261835e+10,'{"name": "a.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "auto", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "a4adaa12f8b5a408057e9fc77395f754.image"}, "result": {"key": "a4adaa12f8b5a408057e9fc77395f754.result-98764c83", "media_type": "image/png", "extension": "png", "size": 6941, "sha256": "4253684cb1a181f093d546e70aa2f6c4e5733a82da302f6de016c93456dd9e56"}, "report": {"input": {"format": "png", "width": 24, "height": 24, "channels": 3, "bit_depth": 8, "frames": 1}, "output": {"format": "png", "width": 48, "height": 48, "channels": 3, "bit_depth": 8, "frames": 1, "bytes": 6941}, "method": {"name": "neural", "params": {"size": "small", "doublings": 1}, "tile_medians": []}, "diagnosis": {"blur": 0.0, "noise": 0.0, "jpeg_quality": null, "dithered": false, "pixel_art": false, "repeated": 1}, "metrics": {"reference": null, "self_test": {"psnr": 14.805794752183496, "ssim": 0.3104366453326478, "fidelity": 0.19806327400949653, "gain_over_bicubic_db": 0.032164373158806825, "caveat": null}}, "timings_ms": {"decode": 0.4, "upscale": 2.2, "metrics": 4.1, "encode": 1.3}, "warnings": []}, "error": null}',1,0,100024376,6941,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('adfc64b2a28390812f0307d99b742480',2,'2297d317166bb48a9081800b4a12a207','995c1c9e7705dc6c0dcbaffde78e3066',1,NULL,NULL,'failed',0.0,0,NULL,1.79818908394640517237e+09,NULL,1.79818908394640517237e+09,3.1798189083946403503e+10,'{"name": "bad.txt", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "auto", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {}, "result": null, "report": null, "error": {"status": 415, "code": "unsupported_format", "detail": "The file is not an image in a known format. Send an image in one of these formats: PNG, JPEG, WebP, AVIF, TIFF, GIF, BMP, HEIC, ICO, TGA, PNM."}}',1,0,0,0,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('4b0f09779ba6e522a300f997ab85e10c',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'5da431cc9f4089a7ead03a2b3e501f6aaf874ba4a3026ad2d5ee99e574cd4ca8','529abfeea54a9dd486c623482c8c9d53e1c7bc15aec57a441b310b31a005d859','running',0.0,0,'host-acae780a',1.79818908401698637007e+09,1.79818908404390072819e+09,NULL,NULL,'{"name": "running.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "nearest", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "4b0f09779ba6e522a300f997ab85e10c.image"}, "result": null, "report": null, "error": null}',1,0,100024376,1820,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('7ef81ff81d907d843f2f14aa17540a9e',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'589815f6274214adab5b951ad556f8dfeef42adb950f83a4c4e279ddc876db77','8ae5ef7cf16064a6d1631c961a98a7fa7f54ec3a393fd76f72530fe2b8043229','queued',0.0,0,NULL,1.79818908407740783695e+09,NULL,NULL,NULL,'{"name": "queued.png", "options": {"factor": null, "width": 72, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "nearest", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "7ef81ff81d907d843f2f14aa17540a9e.image"}, "result": null, "report": null, "error": null}',2,0,100041656,1820,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('4321c6068aacf1bfda6c63fe941296ca',2,'2297d317166bb48a9081800b4a12a207',NULL,0,'68f86cf82847fd664b875ed3e0326873f626162352fee00aaadc04df89bd3178','76b6b7b85d8af8747964c6db62686f09e9ea879af0dc825b7760c9d1038b1737','canceled',0.0,0,NULL,1.7981890840949010849e+09,NULL,1.79818908410922598836e+09,3.17981890841092262271e+10,'{"name": "canceled.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "auto", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "4321c6068aacf1bfda6c63fe941296ca.image"}, "result": null, "report": null, "error": null}',4,0,100024376,0,0,NULL);
INSERT INTO "upcubic_jobs" VALUES('6d8633692c7b2c557a32ead856278565',2,'2297d317166bb48a9081800b4a12a207','f4699031dd65d4e25e1c60354b328610',0,'41045721661a916db16acc9bda41b2916350bf2874d004413fce7a1ea7e140ba','ac47d8fb8ba047660dd450eeae08a44bc6ec72e99dbcf7def595359c9c372583','queued',0.0,0,NULL,1.79818908417684268953e+09,NULL,NULL,NULL,'{"name": "b.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "5pcc", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "6d8633692c7b2c557a32ead856278565.image", "example": "f4699031dd65d4e25e1c60354b328610.example"}, "result": null, "report": null, "error": null}',4,0,100098368,1820,12420,NULL);
INSERT INTO "upcubic_jobs" VALUES('cd644357b7676fc8eaf406834cc016f7',2,'2297d317166bb48a9081800b4a12a207','f4699031dd65d4e25e1c60354b328610',1,NULL,NULL,'queued',0.0,0,NULL,1.7981890841813573837e+09,NULL,NULL,NULL,'{"name": "c.png", "options": {"factor": 2.0, "width": null, "height": null, "fit": "fill", "turn_box": false, "if_larger": "refuse", "sampling": "area", "effort": "normal", "edges": "mirror", "alpha": "opacity", "data_range": null, "method": "5pcc", "params": null, "denoise": null, "deblur": null, "format": null, "quality": 92, "lossless": null, "compression": "fast", "background": "white", "dpi": null, "dither": false, "keep_metadata": false, "metrics": true}, "inputs": {"image": "cd644357b7676fc8eaf406834cc016f7.image", "example": "f4699031dd65d4e25e1c60354b328610.example"}, "result": null, "report": null, "error": null}',6,0,100098368,1820,12420,NULL);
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
INSERT INTO "upcubic_workers" VALUES('host-acae780a',1,1.79818908373902153967e+09,18955149312,'upcubic.jobs.1x19GB');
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
INSERT INTO "workflow_input" VALUES('00b014ecf08f155807adf99620ee51d2@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["00b014ecf08f155807adf99620ee51d2"]}',1798189083000);
INSERT INTO "workflow_input" VALUES('a4adaa12f8b5a408057e9fc77395f754@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["a4adaa12f8b5a408057e9fc77395f754"]}',1798189083000);
INSERT INTO "workflow_input" VALUES('4b0f09779ba6e522a300f997ab85e10c@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["4b0f09779ba6e522a300f997ab85e10c"]}',1798189084000);
INSERT INTO "workflow_input" VALUES('7ef81ff81d907d843f2f14aa17540a9e@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["7ef81ff81d907d843f2f14aa17540a9e"]}',1798189084000);
INSERT INTO "workflow_input" VALUES('6d8633692c7b2c557a32ead856278565@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["6d8633692c7b2c557a32ead856278565"]}',1798189084000);
INSERT INTO "workflow_input" VALUES('cd644357b7676fc8eaf406834cc016f7@upcubic.jobs.1x19GB','{"namedArgs":{},"positionalArgs":["cd644357b7676fc8eaf406834cc016f7"]}',1798189084000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('00b014ecf08f155807adf99620ee51d2@upcubic.jobs.1x19GB','null',NULL,1798189083000);
INSERT INTO "workflow_output" VALUES('a4adaa12f8b5a408057e9fc77395f754@upcubic.jobs.1x19GB','null',NULL,1798189084000);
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
INSERT INTO "workflow_status" VALUES('00b014ecf08f155807adf99620ee51d2@upcubic.jobs.1x19GB','SUCCESS','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-acae780a',1798189083000,1798189083000,'1',NULL,NULL,NULL,1,'upcubic.jobs.1x19GB',NULL,NULL,NULL,1798189083000,NULL,1,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798189083000,'null',NULL,NULL,0,'upcubic','52c1c681-a83a-4943-8499-824f070e1524',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('a4adaa12f8b5a408057e9fc77395f754@upcubic.jobs.1x19GB','SUCCESS','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-acae780a',1798189083000,1798189084000,'1',NULL,NULL,NULL,1,'upcubic.jobs.1x19GB',NULL,NULL,NULL,1798189083000,NULL,1,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798189084000,'null',NULL,NULL,0,'upcubic','16cf3e9e-6c7c-43ad-8296-14fec5d568f4',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('4b0f09779ba6e522a300f997ab85e10c@upcubic.jobs.1x19GB','PENDING','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,'host-acae780a',1798189084000,1798189084000,'1',NULL,NULL,NULL,1,'upcubic.jobs.1x19GB',NULL,NULL,NULL,1798189084000,NULL,1,NULL,NULL,'06e344d4-1139-480c-afce-ffe9db0543d6',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','908d5537-732f-4d53-864d-3441a49f4725',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('7ef81ff81d907d843f2f14aa17540a9e@upcubic.jobs.1x19GB','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798189084000,1798189084000,'1',NULL,NULL,NULL,0,'upcubic.jobs.1x19GB',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','14eaa2f3-ece1-4f97-b11e-198c294625ff',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('6d8633692c7b2c557a32ead856278565@upcubic.jobs.1x19GB','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798189084000,1798189084000,'1',NULL,NULL,NULL,0,'upcubic.jobs.1x19GB',NULL,NULL,NULL,NULL,NULL,4,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','ec6dd8da-c355-458b-bf5e-7122be75bf41',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('cd644357b7676fc8eaf406834cc016f7@upcubic.jobs.1x19GB','ENQUEUED','upcubic.job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798189084000,1798189084000,'1',NULL,NULL,NULL,0,'upcubic.jobs.1x19GB',NULL,NULL,NULL,NULL,NULL,6,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'upcubic','688213d2-28d5-400d-9fd6-e111f3d5ce1a',NULL,NULL,NULL,NULL,NULL);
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
CREATE INDEX ix_upcubic_jobs_expires_at ON upcubic_jobs (expires_at);
CREATE INDEX ix_upcubic_jobs_newest ON upcubic_jobs (owner, created_at, id);
CREATE INDEX ix_upcubic_jobs_batch_id ON upcubic_jobs (batch_id);
CREATE INDEX ix_upcubic_jobs_token ON upcubic_jobs (token);
CREATE INDEX ix_upcubic_jobs_status ON upcubic_jobs (status);
CREATE INDEX ix_upcubic_jobs_turn ON upcubic_jobs (status, turn);
CREATE INDEX ix_upcubic_webhooks_status ON upcubic_webhooks (status);
COMMIT;
