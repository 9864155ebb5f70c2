-- Times are milliseconds since 1970. The SQLite schema differs only in its types.

-- +goose Up
CREATE TABLE sessions (
    token_hash  TEXT PRIMARY KEY,
    realm       TEXT NOT NULL,
    subject     TEXT NOT NULL,
    data        BYTEA NOT NULL,
    expires_at  BIGINT NOT NULL,
    deadline_at BIGINT NOT NULL
);
CREATE INDEX sessions_by_subject ON sessions (subject, realm);

CREATE TABLE spent_tokens (
    id_hash    TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL
);

CREATE TABLE staff (
    login             TEXT PRIMARY KEY,
    role              TEXT NOT NULL,
    password_hash     TEXT NOT NULL,
    sealed_key        BYTEA,
    spent_step        BIGINT NOT NULL,
    failures          BIGINT NOT NULL,
    locked_until      BIGINT,
    disabled          BOOLEAN NOT NULL,
    generation        BIGINT NOT NULL,
    invite_hash       TEXT NOT NULL,
    invite_expires_at BIGINT
);

-- Only cards that somebody has changed are here. removal and renewal are JSON;
-- the three columns after them repeat what queries need from it.
CREATE TABLE card_records (
    client_id     TEXT NOT NULL,
    binding_id    TEXT NOT NULL,
    nickname      TEXT NOT NULL,
    is_default    BOOLEAN NOT NULL,
    sequence      BIGINT NOT NULL,
    removal       TEXT,
    renewal       TEXT,
    removal_state TEXT NOT NULL,
    requested_at  BIGINT,
    due_at        BIGINT,
    PRIMARY KEY (client_id, binding_id)
);
CREATE UNIQUE INDEX card_records_one_default ON card_records (client_id) WHERE is_default;
CREATE INDEX card_records_due ON card_records (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX card_records_by_state ON card_records (removal_state, requested_at);

CREATE TABLE additions (
    order_number TEXT PRIMARY KEY,
    client_id    TEXT NOT NULL,
    data         TEXT NOT NULL,
    opened_at    BIGINT NOT NULL,
    due_at       BIGINT
);
CREATE INDEX additions_by_client ON additions (client_id);
CREATE INDEX additions_due ON additions (due_at) WHERE due_at IS NOT NULL;

CREATE TABLE closures (
    client_id TEXT PRIMARY KEY,
    data      TEXT NOT NULL,
    due_at    BIGINT NOT NULL
);

CREATE TABLE audit (
    id         BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at         BIGINT NOT NULL,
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
);
CREATE INDEX audit_by_time ON audit (at, id);
CREATE INDEX audit_by_client ON audit (client_id, at, id);
CREATE INDEX audit_by_actor ON audit (actor, at, id);
CREATE INDEX audit_by_action ON audit (action, at, id);
CREATE INDEX audit_by_actor_action ON audit (actor, action, at, id);
CREATE INDEX audit_removed ON audit (binding_id, at) WHERE action = 'card.remove' AND outcome = 'ok';
