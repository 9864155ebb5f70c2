-- +goose Up

-- The shopper's request to move the card's uses to another card, as JSON.
ALTER TABLE card_records ADD COLUMN replacement TEXT;
