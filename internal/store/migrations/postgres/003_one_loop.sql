-- +goose Up

-- A customer's pass at the bank holds the lease. With no token, the row is the backoff before the next pass.
CREATE TABLE leases (
    client_id     TEXT PRIMARY KEY,
    token         TEXT NOT NULL,
    expires_at    BIGINT NOT NULL,
    failing_since BIGINT
);

-- Its one row says when a process last served the database.
CREATE TABLE heartbeat (
    id        BIGINT PRIMARY KEY,
    served_at BIGINT NOT NULL
);

-- When a settled removal is erased. A record's sequence is the time of its latest change, so this is a week on.
ALTER TABLE card_records ADD COLUMN forget_at BIGINT;
UPDATE card_records SET forget_at = sequence + 604800000 WHERE removal_state IN ('removed', 'restored');
CREATE INDEX card_records_forget ON card_records (forget_at) WHERE forget_at IS NOT NULL;
CREATE INDEX card_records_renewing ON card_records (client_id) WHERE renewal IS NOT NULL;
