package auth

import (
	"context"
	"time"
)

// newSubject marks the context of a session's first commit, and holds its subject.
type newSubject struct{}

// backend adapts a SessionStore to scs. It keeps both time limits itself: scs's
// own idle timeout writes the session on every request, and with an upsert.
type backend struct {
	store SessionStore
	realm Realm
	idle  time.Duration
	now   func() time.Time
}

func (b backend) FindCtx(ctx context.Context, hash string) ([]byte, bool, error) {
	s, found, err := b.store.FindSession(ctx, b.realm, hash)
	now := b.now()
	if err != nil || !found || !now.Before(s.Expires) || !now.Before(s.Deadline) {
		return nil, false, err
	}
	if expires := now.Add(b.idle); expires.Sub(s.Expires) >= touchInterval {
		err = b.store.TouchSession(ctx, hash, expires)
	}
	return s.Data, true, err
}

func (b backend) CommitCtx(ctx context.Context, hash string, data []byte, _ time.Time) error {
	subject, isNew := ctx.Value(newSubject{}).(string)
	if !isNew {
		return b.store.UpdateSession(ctx, hash, data)
	}
	now := b.now()
	return b.store.CreateSession(ctx, SessionRecord{
		Hash: hash, Realm: b.realm, Subject: subject, Data: data,
		Expires: now.Add(b.idle), Deadline: now.Add(sessionLifetime),
	})
}

func (b backend) DeleteCtx(ctx context.Context, hash string) error {
	return b.store.DeleteSession(ctx, hash)
}

// Find, Commit and Delete complete scs.Store; scs prefers the forms above.

func (b backend) Find(hash string) ([]byte, bool, error) {
	return b.FindCtx(context.Background(), hash)
}

func (b backend) Commit(hash string, data []byte, expires time.Time) error {
	return b.CommitCtx(context.Background(), hash, data, expires)
}

func (b backend) Delete(hash string) error { return b.DeleteCtx(context.Background(), hash) }

// rawCodec stores a session's one value as it is. scs's default, gob, compiles
// a decoder for every request.
type rawCodec struct{}

func (rawCodec) Encode(_ time.Time, values map[string]any) ([]byte, error) {
	data, _ := values[valueKey].([]byte)
	return data, nil
}

func (rawCodec) Decode(data []byte) (time.Time, map[string]any, error) {
	return time.Time{}, map[string]any{valueKey: data}, nil
}
