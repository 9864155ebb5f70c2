-- +goose Up

-- The address that the provider gave at the latest sign-in. Disabling goes by it as well as by the login.
ALTER TABLE staff ADD COLUMN email TEXT NOT NULL DEFAULT '';
