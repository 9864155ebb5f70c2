-- Times are milliseconds since 1970. The PostgreSQL schema differs only in its types.

-- +goose Up
CREATE TABLE sessions (
    token_hash  TEXT PRIMARY KEY,
    realm       TEXT NOT NULL,
    subject     TEXT NOT NULL,
    data        BLOB NOT NULL,
    expires_at  INTEGER NOT NULL,
    deadline_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX sessions_by_subject ON sessions (subject, realm);

CREATE TABLE spent_tokens (
    id_hash    TEXT PRIMARY KEY,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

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

-- Only cards that somebody has changed are here. removal and renewal are JSON;
-- the three columns after them repeat what queries need from it.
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
CREATE UNIQUE INDEX card_records_one_default ON card_records (client_id) WHERE is_default;
CREATE INDEX card_records_due ON card_records (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX card_records_by_state ON card_records (removal_state, requested_at);

CREATE TABLE additions (
    order_number TEXT PRIMARY KEY,
    client_id    TEXT NOT NULL,
    data         TEXT NOT NULL,
    opened_at    INTEGER NOT NULL,
    due_at       INTEGER
) STRICT;
CREATE INDEX additions_by_client ON additions (client_id);
CREATE INDEX additions_due ON additions (due_at) WHERE due_at IS NOT NULL;

CREATE TABLE closures (
    client_id TEXT PRIMARY KEY,
    data      TEXT NOT NULL,
    due_at    INTEGER NOT NULL
) STRICT;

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
CREATE INDEX audit_by_time ON audit (at, id);
CREATE INDEX audit_by_client ON audit (client_id, at, id);
CREATE INDEX audit_by_actor ON audit (actor, at, id);
CREATE INDEX audit_by_action ON audit (action, at, id);
CREATE INDEX audit_by_actor_action ON audit (actor, action, at, id);
CREATE INDEX audit_removed ON audit (binding_id, at) WHERE action = 'card.remove' AND outcome = 'ok';
