package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
)

// querier is a pool or a transaction.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// scanner reads one row into a value.
type scanner[T any] func(*sql.Rows) (T, error)

// query returns all the rows of a query.
func (scan scanner[T]) query(ctx context.Context, q querier, query string, args ...any) ([]T, error) {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, failure(err)
	}
	defer rows.Close()
	var values []T
	for rows.Next() {
		value, err := scan(rows)
		if err != nil {
			return nil, failure(err)
		}
		values = append(values, value)
	}
	if pool, ok := q.(watchedPool); ok {
		return values, failure(pool.health.noteRead(rows.Err()))
	}
	return values, failure(rows.Err())
}

// millis is a time in a column; the zero time is NULL.
type millis struct{ *time.Time }

func at(t time.Time) millis { return millis{&t} }

func (m millis) Value() (driver.Value, error) {
	if m.IsZero() {
		return nil, nil
	}
	return m.UnixMilli(), nil
}

func (m millis) Scan(src any) error {
	switch v := src.(type) {
	case nil:
		*m.Time = time.Time{}
	case int64:
		*m.Time = time.UnixMilli(v)
	default:
		return fmt.Errorf("a time is stored as %T", src)
	}
	return nil
}

// document is a value in a JSON column; nil is NULL.
type document[T any] struct{ value *T }

func documentOf[T any](value *T) document[T] { return document[T]{value} }

func documentIf[T any](present bool, value T) document[T] {
	if !present {
		return document[T]{}
	}
	return documentOf(&value)
}

func (d document[T]) Value() (driver.Value, error) {
	if d.value == nil {
		return nil, nil
	}
	data, err := json.Marshal(d.value)
	return string(data), err
}

func (d document[T]) Scan(src any) error {
	switch v := src.(type) {
	case nil:
		return nil
	case string:
		return json.Unmarshal([]byte(v), d.value)
	}
	return errors.New("a JSON column does not hold text")
}

// storable replaces what PostgreSQL refuses in text: NUL and broken UTF-8.
func storable[T ~string](text T) string {
	return strings.ReplaceAll(strings.ToValidUTF8(string(text), "\uFFFD"), "\x00", "\uFFFD")
}
