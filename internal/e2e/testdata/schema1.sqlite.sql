PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE goose_db_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO goose_db_version VALUES(1,0,1,'2026-12-20 09:48:57');
INSERT INTO goose_db_version VALUES(2,1,1,'2026-12-20 09:48:57');
CREATE TABLE sessions (
    token_hash  TEXT PRIMARY KEY,
    realm       TEXT NOT NULL,
    subject     TEXT NOT NULL,
    data        BLOB NOT NULL,
    expires_at  INTEGER NOT NULL,
    deadline_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO sessions VALUES('NwxpmJ34RCTgwRACtYQP4WkOBkgTcyrR2V97vSvKbhE','page','settled',X'7b22636c69656e745f6964223a22736574746c6564227d',1751232600000,1751274000000);
INSERT INTO sessions VALUES('aoHFwkdAVv8bRURr3uxnOtJdPLTmOZoXqSYtM3W4Q8I','page','addition',X'7b22636c69656e745f6964223a226164646974696f6e222c226e616d65223a224163636f756e7420486f6c646572222c227374617465223a2249484c3242584c4147474a53433246354c55474c56444e354c4f227d',1751319000000,1751360400000);
INSERT INTO sessions VALUES('dFonvc6jPX8Q4THaJjhIpTgir94dWwZVGZwcyjHBT-E','page','settled',X'7b22636c69656e745f6964223a22736574746c6564227d',1751232600000,1751274000000);
INSERT INTO sessions VALUES('e7sG9t47NiX-t-wxepvWZPea6psROwrpv7yI2HjxvNQ','staff','agent',X'7b226c6f67696e223a226167656e74222c22726f6c65223a226167656e74227d',1751318100000,1751360400000);
INSERT INTO sessions VALUES('gLm0-vUdV2Z-_IzFXIwGJGQUDKT7xA-bTe-WQy7dlZQ','page','undo',X'7b22636c69656e745f6964223a22756e646f227d',1751319000000,1751360400000);
INSERT INTO sessions VALUES('kpmpgdSqZCMfQSsXFoTOw1Z1a_EjVFEscvorsC7kK00','page','renewal',X'7b22636c69656e745f6964223a2272656e6577616c227d',1751319000000,1751360400000);
CREATE TABLE spent_tokens (
    id_hash    TEXT PRIMARY KEY,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO spent_tokens VALUES('02ee8236862464de82261a5e6c32d895594637cb99cc0cca4d0a945aa6a7fb9f',1751231160000);
INSERT INTO spent_tokens VALUES('b06bc047bda06e625b30b1c9e0e67c0cd5dd74f1c0129e7b15e2ca48b4e0a521',1751317560000);
INSERT INTO spent_tokens VALUES('c327a186b898cbf23781b7b7b106329ca39d50bdff5032580afbdb927cde6382',1751317560000);
INSERT INTO spent_tokens VALUES('cef721f00b63efa3a29b713d0e6e3e002fd3ab960876a7894e4c63f5b7cf0e3f',1751317560000);
INSERT INTO spent_tokens VALUES('d8fc3ff1b52eece0bc8cc4396a943b52b3b574b4119b5859991eed76c3091767',1751231160000);
CREATE TABLE staff (
    login             TEXT PRIMARY KEY,
    role              TEXT NOT NULL,
    password_hash     TEXT NOT NULL,
    sealed_key        BLOB,
    spent_step        INTEGER NOT NULL,
    failures          INTEGER NOT NULL,
    locked_until      INTEGER,
    disabled          INTEGER NOT NULL,
    generation        INTEGER NOT NULL,
    invite_hash       TEXT NOT NULL,
    invite_expires_at INTEGER
) STRICT;
INSERT INTO staff VALUES('agent','agent','$argon2id$v=19$m=19456,t=2,p=1$iV9FhSWlNd5DPQerS1SMwA$XkEmii7CyGKzKTMCf+yIXuUIA6BPt7WyRDB12OM7jz4',X'c6d992fd435e1c88826788150eb8b9ba3746e8a0c07fe79ba1e8dbdfe6e80baee296242e08fd2b4f7ed5a7a5e76e4021626a3212e2e50302c44c682b',58377240,0,NULL,0,0,'',1798019338705);
CREATE TABLE card_records (
    client_id     TEXT NOT NULL,
    binding_id    TEXT NOT NULL,
    nickname      TEXT NOT NULL,
    is_default    INTEGER NOT NULL,
    sequence      INTEGER NOT NULL,
    removal       TEXT,
    renewal       TEXT,
    removal_state TEXT NOT NULL,
    requested_at  INTEGER,
    due_at        INTEGER,
    PRIMARY KEY (client_id, binding_id)
) STRICT, WITHOUT ROWID;
INSERT INTO card_records VALUES('renewal','renewal','',0,0,NULL,'{"expiry":"2030-12","actor":{"kind":"shopper","address":"127.0.0.1","request":"LUFVE7U5ZHRN"},"due":"2025-07-01T00:01:05+03:00"}','',NULL,1751317265000);
INSERT INTO card_records VALUES('settled','settled','Зарплатная',0,1751230800001,'{"state":"removed","card":{"id":"settled","brand":"mir","mask":"220000XXXXXX0053","expiry":"2027-12","category":"R","way":"CARD"},"actor":{"kind":"shopper","address":"127.0.0.1","request":"62VUBBE3J4KF"},"requested":"2025-06-30T00:00:00+03:00","settled":"2025-06-30T00:00:00+03:00","told":"card.removed","writes":{"unbound":true}}',NULL,'removed',1751230800000,NULL);
INSERT INTO card_records VALUES('undo','undo','',0,1751317200000,'{"state":"restoring","card":{"id":"undo","brand":"mir","mask":"220000XXXXXX0053","expiry":"2027-12","category":"R","way":"CARD"},"actor":{"kind":"shopper","address":"127.0.0.1","request":"PMSWLMZNU5XW"},"requested":"2025-07-01T00:00:00+03:00","settled":"2025-07-01T00:00:00+03:00","told":"card.removed","writes":{"unbound":true,"late_bind":"2025-07-01T00:03:05+03:00"},"due":"2025-07-01T00:00:03+03:00"}',NULL,'restoring',1751317200000,1751317203000);
INSERT INTO card_records VALUES('Иван','removal','',0,1751317200000,'{"state":"removing","card":{"id":"removal","brand":"mir","mask":"220000XXXXXX0053","expiry":"2027-12","category":"R","way":"CARD"},"actor":{"kind":"support","name":"agent","address":"127.0.0.1","request":"JLQWJZEBXJHS"},"reason":"asked","requested":"2025-07-01T00:00:00+03:00","final":true,"told":"card.removal_pending","writes":{"late_unbind":"2025-07-01T00:03:05+03:00"},"due":"2025-07-01T00:00:03+03:00"}',NULL,'removing',1751317200000,1751317203000);
CREATE TABLE additions (
    order_number TEXT PRIMARY KEY,
    client_id    TEXT NOT NULL,
    data         TEXT NOT NULL,
    opened_at    INTEGER NOT NULL,
    due_at       INTEGER
) STRICT;
INSERT INTO additions VALUES('card-C4ATFAQJLS3ETBNVAVNOVX4AOC','addition','{"number":"card-C4ATFAQJLS3ETBNVAVNOVX4AOC","client_id":"addition","order_id":"order","actor":{"kind":"shopper","address":"127.0.0.1","request":"EAXFCRE34USJ"},"opened":"2025-07-01T00:00:00+03:00","due":"2025-07-01T00:00:10+03:00"}',1751317200000,1751317210000);
CREATE TABLE closures (
    client_id TEXT PRIMARY KEY,
    data      TEXT NOT NULL,
    due_at    INTEGER NOT NULL
) STRICT;
INSERT INTO closures VALUES('closure','{"client_id":"closure","actor":{"kind":"api","name":"key:1daf5b22","address":"127.0.0.1","request":"66JBOEHQSJYK"},"requested":"2025-07-01T00:00:00+03:00","due":"2025-07-01T00:01:05+03:00"}',1751317203000);
CREATE TABLE audit (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    at         INTEGER NOT NULL,
    actor_kind TEXT NOT NULL,
    actor      TEXT NOT NULL,
    address    TEXT NOT NULL,
    request_id TEXT NOT NULL,
    action     TEXT NOT NULL,
    outcome    TEXT NOT NULL,
    client_id  TEXT NOT NULL,
    binding_id TEXT NOT NULL,
    card       TEXT NOT NULL,
    detail     TEXT NOT NULL
) STRICT;
INSERT INTO audit VALUES(1,1751230800000,'shopper','','127.0.0.1','FGHGQJRJUR6F','sign_in','ok','settled','','','');
INSERT INTO audit VALUES(2,1751230800000,'shopper','','127.0.0.1','EY7UIOZ5QTOL','card.rename','ok','settled','settled','Mir •••• 0053 12/27','');
INSERT INTO audit VALUES(3,1751230800000,'shopper','','127.0.0.1','IBAY2IHDXYCQ','sign_in','ok','settled','','','');
INSERT INTO audit VALUES(4,1751230800000,'shopper','','127.0.0.1','62VUBBE3J4KF','card.remove','requested','settled','settled','Mir •••• 0053 12/27','');
INSERT INTO audit VALUES(5,1751230800000,'shopper','','127.0.0.1','62VUBBE3J4KF','card.remove','ok','settled','settled','Mir •••• 0053 12/27','');
INSERT INTO audit VALUES(6,1797760138689,'operator','','','','staff.add','requested','','','','agent agent');
INSERT INTO audit VALUES(7,1797760138716,'operator','','','','staff.add','ok','','','','agent agent');
INSERT INTO audit VALUES(8,1751317200000,'support','agent','127.0.0.1','745MPOAKL3CZ','view.invitation','ok','','','','');
INSERT INTO audit VALUES(9,1751317200000,'support','agent','127.0.0.1','RULEDGWGEHYU','staff.enrol','ok','','','','');
INSERT INTO audit VALUES(10,1751317200000,'support','agent','127.0.0.1','JLQWJZEBXJHS','card.remove','requested','Иван','removal','Mir •••• 0053 12/27','asked');
INSERT INTO audit VALUES(11,1751317200000,'support','agent','127.0.0.1','JLQWJZEBXJHS','card.remove','pending','Иван','removal','Mir •••• 0053 12/27','asked');
INSERT INTO audit VALUES(12,1751317200000,'support','agent','127.0.0.1','RLCGJY2CYFWS','view.customer','ok','Иван','','','');
INSERT INTO audit VALUES(13,1751317200000,'shopper','','127.0.0.1','5S5ONTTTC4R6','sign_in','ok','undo','','','');
INSERT INTO audit VALUES(14,1751317200000,'shopper','','127.0.0.1','E7IRI6Z3R54D','card.remove','requested','undo','undo','Mir •••• 0053 12/27','');
INSERT INTO audit VALUES(15,1751317200000,'shopper','','127.0.0.1','E7IRI6Z3R54D','card.remove','ok','undo','undo','Mir •••• 0053 12/27','');
INSERT INTO audit VALUES(16,1751317200000,'shopper','','127.0.0.1','PMSWLMZNU5XW','card.restore','requested','undo','undo','Mir •••• 0053 12/27','');
INSERT INTO audit VALUES(17,1751317200000,'shopper','','127.0.0.1','UDSIAJJ4VAYB','sign_in','ok','renewal','','','');
INSERT INTO audit VALUES(18,1751317200000,'shopper','','127.0.0.1','LUFVE7U5ZHRN','card.renew','requested','renewal','renewal','Mir •••• 0053 12/27','12/30');
INSERT INTO audit VALUES(19,1751317200000,'shopper','','127.0.0.1','QTCBPRUYUWNA','sign_in','ok','addition','','','');
INSERT INTO audit VALUES(20,1751317200000,'shopper','','127.0.0.1','EAXFCRE34USJ','card.consent','ok','addition','','','card-C4ATFAQJLS3ETBNVAVNOVX4AOC');
INSERT INTO audit VALUES(21,1751317200000,'api','key:1daf5b22','127.0.0.1','66JBOEHQSJYK','account.end_sessions','ok','closure','','','');
INSERT INTO audit VALUES(22,1751317200000,'api','key:1daf5b22','127.0.0.1','66JBOEHQSJYK','account.close','requested','closure','','','');
CREATE TABLE river_leader (
    elected_at timestamp NOT NULL,
    expires_at timestamp NOT NULL,
    leader_id text NOT NULL,
    name text PRIMARY KEY NOT NULL DEFAULT 'default' CHECK (name = 'default'),
    CONSTRAINT name_length CHECK (length(name) > 0 AND length(name) < 128),
    CONSTRAINT leader_id_length CHECK (length(leader_id) > 0 AND length(leader_id) < 128)
);
CREATE TABLE river_migration (
    line text NOT NULL,
    version integer NOT NULL,
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    CONSTRAINT line_length CHECK (length(line) > 0 AND length(line) < 128),
    CONSTRAINT version_gte_1 CHECK (version >= 1),
    PRIMARY KEY (line, version)
);
INSERT INTO river_migration VALUES('main',1,'2026-12-20 09:48:57');
INSERT INTO river_migration VALUES('main',2,'2026-12-20 09:48:57');
INSERT INTO river_migration VALUES('main',3,'2026-12-20 09:48:57');
INSERT INTO river_migration VALUES('main',4,'2026-12-20 09:48:57');
INSERT INTO river_migration VALUES('main',5,'2026-12-20 09:48:58');
INSERT INTO river_migration VALUES('main',6,'2026-12-20 09:48:58');
INSERT INTO river_migration VALUES('main',7,'2026-12-20 09:48:58');
INSERT INTO river_migration VALUES('main',8,'2026-12-20 09:48:58');
CREATE TABLE river_notification (
    id integer PRIMARY KEY AUTOINCREMENT,
    created_at timestamp NOT NULL DEFAULT (datetime('now', 'subsec')),
    payload text NOT NULL,
    topic text NOT NULL,
    CONSTRAINT topic_length CHECK (length(topic) > 0 AND length(topic) < 128)
);
INSERT INTO river_notification VALUES(1,'2026-12-20 09:48:58.433','{"queue": "default"}','river_insert');
INSERT INTO river_notification VALUES(2,'2026-12-20 09:48:59.404','{"queue": "default"}','river_insert');
INSERT INTO river_notification VALUES(3,'2026-12-20 09:48:59.636','{"queue": "default"}','river_insert');
CREATE TABLE river_queue (
    name text PRIMARY KEY NOT NULL,
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    metadata blob NOT NULL DEFAULT (jsonb('{}')),
    paused_at timestamp,
    updated_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP
);
CREATE TABLE river_job (
    id integer PRIMARY KEY AUTOINCREMENT,
    args blob NOT NULL DEFAULT (jsonb('{}')),
    attempt integer NOT NULL DEFAULT 0,
    attempted_at timestamp,
    attempted_by blob, -- json
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    errors blob, -- json
    finalized_at timestamp,
    kind text NOT NULL,
    max_attempts integer NOT NULL DEFAULT 25,
    metadata blob NOT NULL DEFAULT (jsonb('{}')),
    priority integer NOT NULL DEFAULT 1,
    queue text NOT NULL DEFAULT 'default',
    state text NOT NULL DEFAULT 'available',
    scheduled_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    tags blob NOT NULL DEFAULT (jsonb('[]')),
    unique_key blob,
    unique_states integer,
    CONSTRAINT finalized_or_finalized_at_null CHECK (
        (finalized_at IS NULL AND state NOT IN ('cancelled', 'completed', 'discarded')) OR
        (finalized_at IS NOT NULL AND state IN ('cancelled', 'completed', 'discarded'))
    ),
    CONSTRAINT priority_in_range CHECK (priority >= 1 AND priority <= 4),
    CONSTRAINT queue_length CHECK (length(queue) > 0 AND length(queue) < 128),
    CONSTRAINT kind_length CHECK (length(kind) > 0 AND length(kind) < 128),
    CONSTRAINT state_valid CHECK (state IN ('available', 'cancelled', 'completed', 'discarded', 'pending', 'retryable', 'running', 'scheduled'))
);
INSERT INTO river_job VALUES(1,X'dc01da276964c71e6576745f595958544a36494236344f5a513746514f513652494b373247454774797065c70c636172642e7570646174656497636c69656e745f696477736574746c656447626f6479d8018a7b5c22747970655c223a5c22636172642e757064617465645c222c5c2274696d657374616d705c223a5c22323032352d30362d32395432313a30303a30305a5c222c5c22646174615c223a7b5c22636c69656e745f69645c223a5c22736574746c65645c222c5c226163746f725c223a5c2273686f707065725c222c5c2273657175656e63655c223a313735313233303830303030302c5c22636172645c223a7b5c2269645c223a5c22736574746c65645c222c5c226272616e645c223a5c226d69725c222c5c226c617374345c223a5c22303035335c222c5c226578706972795c223a5c22323032372d31325c222c5c22657870697265645c223a66616c73652c5c2263617465676f72795c223a5c22525c222c5c227061796d656e745f7761795c223a5c22434152445c222c5c2277616c6c65745c223a6e756c6c2c5c226e69636b6e616d655c223a5c22d097d0b0d180d0bfd0bbd0b0d182d0bdd0b0d18f5c222c5c2264656661756c745c223a66616c73652c5c2270656e64696e675c223a66616c73657d7d7d',0,NULL,NULL,'2025-06-30 21:00:00.432',NULL,NULL,'webhook',84,X'cc26c71272697665723a756e697175655f6e6f6e6365c71036393637366665326337313236316530',1,'default','available','2025-06-30 21:00:00.432',X'0b',NULL,NULL);
INSERT INTO river_job VALUES(2,X'dc01da276964c71e6576745f495458484e455a554c493658445442564e4f594e4558525735494774797065c70c636172642e72656d6f76656497636c69656e745f696477736574746c656447626f6479d8018a7b5c22747970655c223a5c22636172642e72656d6f7665645c222c5c2274696d657374616d705c223a5c22323032352d30362d32395432313a30303a30305a5c222c5c22646174615c223a7b5c22636c69656e745f69645c223a5c22736574746c65645c222c5c226163746f725c223a5c2273686f707065725c222c5c2273657175656e63655c223a313735313233303830303030312c5c22636172645c223a7b5c2269645c223a5c22736574746c65645c222c5c226272616e645c223a5c226d69725c222c5c226c617374345c223a5c22303035335c222c5c226578706972795c223a5c22323032372d31325c222c5c22657870697265645c223a66616c73652c5c2263617465676f72795c223a5c22525c222c5c227061796d656e745f7761795c223a5c22434152445c222c5c2277616c6c65745c223a6e756c6c2c5c226e69636b6e616d655c223a5c22d097d0b0d180d0bfd0bbd0b0d182d0bdd0b0d18f5c222c5c2264656661756c745c223a66616c73652c5c2270656e64696e675c223a66616c73657d7d7d',0,NULL,NULL,'2025-06-30 21:00:00.496',NULL,NULL,'webhook',84,X'cc26c71272697665723a756e697175655f6e6f6e6365c71031626266313635313533373237343132',1,'default','available','2025-06-30 21:00:00.496',X'0b',NULL,NULL);
INSERT INTO river_job VALUES(3,X'dc01bd2769645a6576745f314774797065c714636172642e72656d6f76616c5f70656e64696e6797636c69656e745f696487d098d0b2d0b0d0bd47626f6479d8017e7b5c22747970655c223a5c22636172642e72656d6f76616c5f70656e64696e675c222c5c2274696d657374616d705c223a5c22323032352d30362d33305432313a30303a30305a5c222c5c22646174615c223a7b5c22636c69656e745f69645c223a5c22d098d0b2d0b0d0bd5c222c5c226163746f725c223a5c22737570706f72745c222c5c2273657175656e63655c223a313735313331373230303030302c5c22636172645c223a7b5c2269645c223a5c2272656d6f76616c5c222c5c226272616e645c223a5c226d69725c222c5c226c617374345c223a5c22303035335c222c5c226578706972795c223a5c22323032372d31325c222c5c22657870697265645c223a66616c73652c5c2263617465676f72795c223a5c22525c222c5c227061796d656e745f7761795c223a5c22434152445c222c5c2277616c6c65745c223a6e756c6c2c5c226e69636b6e616d655c223a6e756c6c2c5c2264656661756c745c223a66616c73652c5c2270656e64696e675c223a747275657d7d7d',0,NULL,NULL,'2025-06-30 21:00:00.398',NULL,NULL,'webhook',84,X'cc26c71272697665723a756e697175655f6e6f6e6365c71032316438343135623232623364643863',1,'default','available','2025-06-30 21:00:00.398',X'0b',NULL,NULL);
INSERT INTO river_job VALUES(4,X'dc01bd276964c71e6576745f5a54354f5457414c5634414f445750354b50553259474c36364f4774797065c70c636172642e72656d6f76656497636c69656e745f696447756e646f47626f6479d801707b5c22747970655c223a5c22636172642e72656d6f7665645c222c5c2274696d657374616d705c223a5c22323032352d30362d33305432313a30303a30305a5c222c5c22646174615c223a7b5c22636c69656e745f69645c223a5c22756e646f5c222c5c226163746f725c223a5c2273686f707065725c222c5c2273657175656e63655c223a313735313331373230303030302c5c22636172645c223a7b5c2269645c223a5c22756e646f5c222c5c226272616e645c223a5c226d69725c222c5c226c617374345c223a5c22303035335c222c5c226578706972795c223a5c22323032372d31325c222c5c22657870697265645c223a66616c73652c5c2263617465676f72795c223a5c22525c222c5c227061796d656e745f7761795c223a5c22434152445c222c5c2277616c6c65745c223a6e756c6c2c5c226e69636b6e616d655c223a6e756c6c2c5c2264656661756c745c223a66616c73652c5c2270656e64696e675c223a66616c73657d7d7d',0,NULL,NULL,'2025-06-30 21:00:00.636',NULL,NULL,'webhook',84,X'cc26c71272697665723a756e697175655f6e6f6e6365c71036366234376533616463373830373539',1,'default','available','2025-06-30 21:00:00.636',X'0b',NULL,NULL);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('goose_db_version',2);
INSERT INTO sqlite_sequence VALUES('river_job',4);
INSERT INTO sqlite_sequence VALUES('audit',22);
INSERT INTO sqlite_sequence VALUES('river_notification',3);
CREATE INDEX sessions_by_subject ON sessions (subject, realm);
CREATE UNIQUE INDEX card_records_one_default ON card_records (client_id) WHERE is_default;
CREATE INDEX card_records_due ON card_records (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX card_records_by_state ON card_records (removal_state, requested_at);
CREATE INDEX additions_by_client ON additions (client_id);
CREATE INDEX additions_due ON additions (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX audit_by_time ON audit (at, id);
CREATE INDEX audit_by_client ON audit (client_id, at, id);
CREATE INDEX audit_by_actor ON audit (actor, at, id);
CREATE INDEX audit_by_action ON audit (action, at, id);
CREATE INDEX audit_by_actor_action ON audit (actor, action, at, id);
CREATE INDEX audit_removed ON audit (binding_id, at) WHERE action = 'card.remove' AND outcome = 'ok';
CREATE INDEX river_notification_created_at_idx ON river_notification (created_at);
CREATE INDEX river_notification_topic_id_idx ON river_notification (topic, id);
CREATE INDEX river_job_kind ON river_job (kind);
CREATE INDEX river_job_state_and_finalized_at_index ON river_job (state, finalized_at) WHERE finalized_at IS NOT NULL;
CREATE INDEX river_job_prioritized_fetching_index ON river_job (state, queue, priority, scheduled_at, id);
CREATE UNIQUE INDEX river_job_unique_idx ON river_job (unique_key)
    WHERE unique_key IS NOT NULL
        AND unique_states IS NOT NULL
        AND CASE state
            WHEN 'available' THEN unique_states & (1 << 0)
            WHEN 'cancelled' THEN unique_states & (1 << 1)
            WHEN 'completed' THEN unique_states & (1 << 2)
            WHEN 'discarded' THEN unique_states & (1 << 3)
            WHEN 'pending'   THEN unique_states & (1 << 4)
            WHEN 'retryable' THEN unique_states & (1 << 5)
            WHEN 'running'   THEN unique_states & (1 << 6)
            WHEN 'scheduled' THEN unique_states & (1 << 7)
            ELSE 0
        END >= 1;
COMMIT;
